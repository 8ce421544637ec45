// ObjectCells is a ring of Python objects, which are multiplied and added by their own operators.
#pragma once

#include "bindings/common.hpp"
#include "multivariate/ring.hpp"

namespace bellpoly::multivariate {

// An empty cell is zero, and costs nothing. The GIL must be held while this ring is used.
class ObjectCells final : public VectorRing<nb::object> {
 public:
  ObjectCells(nb::handle constant, nb::handle total) : constant_(constant), total_(total) {}

  static nb::object cell_of(nb::handle value) {
    return value.is_none() ? nb::object() : nb::borrow(value);
  }

  Store integers(const std::vector<Index>& values) override {
    Numbers numbers;
    for (const Index value : values) numbers.push_back(constant_(value, 1));
    return holding(std::move(numbers));
  }
  Store reciprocals(Index count) override {
    Numbers numbers;
    for (Index i = 0; i < count; ++i) numbers.push_back(constant_(1, std::max<Index>(i, 1)));
    return holding(std::move(numbers));
  }
  bool is_zero(const Cells& x, Index at) const override { return !data(x)[at].is_valid(); }

  void multiply(Cells& out, Index at, Index count, From a, From b) override {
    for (Index t = 0; t < count; ++t) {
      nb::list terms;
      add_term(terms, data(b.cells)[b.at + t], data(a.cells)[a.at + t * a.step]);
      data(out)[at + t] = terms.size() ? cell_of(total_(terms)) : nb::object();
    }
  }

  void add_products(Cells& out, Index at, Index count, const Cells& a, const Cells& b,
                    const Columns& columns) override {
    for (Index t = 0; t < count; ++t) {
      nb::list terms;
      each_term(a, b, columns, t,
                [&](const nb::object& x, const nb::object& y) { add_term(terms, x, y); });
      if (terms.size() == 0) continue;
      if (!is_zero(out, at + t)) terms.append(data(out)[at + t]);
      data(out)[at + t] = cell_of(total_(terms));
    }
  }

 private:
  static void add_term(nb::list& terms, const nb::object& x, const nb::object& y) {
    if (!x.is_valid() || !y.is_valid()) return;
    if (PyErr_CheckSignals()) throw nb::python_error();
    terms.append(x * y);
  }

  nb::handle constant_, total_;
};

}  // namespace bellpoly::multivariate
