// ExtendedBatch gives the kernels access to a Python batch of extended-exponent sequences.
#pragma once

#include "bindings/common.hpp"
#include "float/extended.hpp"

namespace bellpoly {

// It reads an object that has the arrays `data` and `low`. A batch of one row is broadcast to all
// rows.
class ExtendedBatch {
 public:
  Index rows;
  ExtendedSpan first;

  explicit ExtendedBatch(nb::handle source) {
    const auto data = nb::cast<Cube>(source.attr("data"), false);
    rows = Index(data.shape(0)), step_ = rows > 1 ? data.stride(0) : 0;
    first = {const_cast<double*>(data.data()), Index(data.shape(2)), Index(data.stride(1)),
             int(data.shape(1)) - 1};
    require(first.channels >= 1 && first.channels <= 3 && (first.size <= 1 || data.stride(2) == 1),
            "bad layout of an extended-exponent sequence");
    if (const nb::object rest = source.attr("low"); !rest.is_none()) {
      const auto low = nb::cast<Cube>(rest, false);
      require(low.shape(0) == data.shape(0) && int(low.shape(1)) == first.parts() &&
                  low.shape(2) == data.shape(2) && (first.size <= 1 || low.stride(2) == 1),
              "bad layout of the low parts");
      first.low = const_cast<double*>(low.data()), first.low_stride = low.stride(1);
      low_step_ = rows > 1 ? low.stride(0) : 0;
    }
  }

  // Reads an operand of the batch `out`. With `alike`, it must have the same channels as `out`.
  ExtendedBatch(nb::handle source, const ExtendedBatch& out, bool alike = false)
      : ExtendedBatch(source) {
    require((rows == 1 || rows == out.rows) && first.channels <= out.first.channels &&
                (!alike || first.channels == out.first.channels),
            "an operand does not fit the result");
  }

  ExtendedSpan operator[](Index row) const {
    ExtendedSpan source = first;
    source.data += row * step_;
    if (source.low) source.low += row * low_step_;
    return source;
  }

 private:
  Index step_, low_step_ = 0;
};

}  // namespace bellpoly
