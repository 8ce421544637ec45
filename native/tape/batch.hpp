// This file runs a tape on every row of a batch, with one row in each lane, and reports the rows
// that it could not certify. It tries doubles, then double-doubles, and then triple-doubles. The
// rows that run together form a tile.
#pragma once

#include <cmath>

#include "core/control.hpp"
#include "tape/tape.hpp"

namespace bellpoly {

// This locates some consecutive inputs of the tape, for all rows.
struct Inputs {
  const double* first;
  Index count, row_step, step;
};

// A row counts as ill-conditioned if a higher precision moved one of its results by more than the
// tolerance.
enum Outcome : uint8_t { kWellConditioned, kIllConditioned, kFailed };

struct Batch {
  const Tape& tape;
  std::vector<Inputs> inputs;
  Index rows;
  double tolerance;
  double* results;  // This is a matrix of rows by outputs.
  uint8_t* outcomes;
  bool checks_conditioning;
};

class BatchWorker {
 public:
  BatchWorker(const Batch& batch, Control& control)
      : batch_(batch),
        tape_(batch.tape),
        control_(control),
        in_doubles_(tape_),
        magnitude_(tape_),
        in_double_doubles_(tape_),
        in_triple_doubles_(tape_),
        inputs_(scratch_.vectors((tape_.inputs + 1) * kTileVectors)) {}

  void run(Index first, Index stop) {
    std::vector<Index> pending(size_t(stop - first));
    for (Index row = first; row < stop; ++row) pending[size_t(row - first)] = row;
    std::fill(batch_.outcomes + first, batch_.outcomes + stop, kWellConditioned);
    pending = attempt(in_doubles_, pending, kTilePoints);
    pending = attempt(in_double_doubles_, pending, kTilePoints);
    pending = attempt(in_triple_doubles_, pending, kTilePoints);
    // The status flags cannot tell the rows of a tile apart. By itself, a row may prove to be
    // exact.
    pending = attempt(in_doubles_, pending, 1);
    for (Index row : pending) batch_.outcomes[row] = kFailed;
  }

 private:
  template <int Parts>
  std::vector<Index> attempt(Machine<Parts>& machine, const std::vector<Index>& rows, Index group) {
    std::vector<Index> rejected;
    for (Index first = 0; first < length(rows); first += group) {
      if (tape_.code_size * Parts > 3000) control_.poll();
      attempt_tile(machine, &rows[size_t(first)], std::min(group, length(rows) - first), rejected);
    }
    return rejected;
  }

  // Loads the inputs of a tile, and returns whether any of them has its sign bit set.
  bool gather(const Index* rows) {
    Bits signs{};
    for (int v = 0; v < kTileVectors; ++v) {
      Vec* input = inputs_ + v;
      for (const Inputs part : batch_.inputs) {
        const double* row[kLanes];
        for (int lane = 0; lane < kLanes; ++lane)
          row[lane] = part.first + rows[v * kLanes + lane] * part.row_step;
        for (Index i = 0, at = 0; i < part.count; ++i, at += part.step, input += kTileVectors) {
          Vec values{};
          for (int lane = 0; lane < kLanes; ++lane) values[lane] = row[lane][at];
          signs |= Bits(values);
          *input = values;
        }
      }
    }
    return any_lane(signs < 0);
  }

  template <int Parts>
  void attempt_tile(Machine<Parts>& machine, const Index* wanted, Index count,
                    std::vector<Index>& rejected) {
    Index rows[kTilePoints];  // Spare lanes repeat the last row.
    for (Index point = 0; point < kTilePoints; ++point)
      rows[point] = wanted[std::min(point, count - 1)];
    const bool may_cancel = gather(rows) || !tape_.constants_positive;
    StandardFloats::clear();
    machine.run(inputs_);
    const bool exact = tape_.constants_exact && !StandardFloats::status().inexact;
    const bool use_magnitude = may_cancel && !exact;
    if (use_magnitude) magnitude_.run(inputs_);
    if (StandardFloats::status().out_of_range) {
      for (Index point = 0; point < count; ++point) batch_.outcomes[rows[point]] = kFailed;
      return;
    }
    const double allowance = exact ? 0 : machine.kRoundoff / batch_.tolerance;
    for (int v = 0; v * kLanes < count; ++v) {
      const Index* row = rows + v * kLanes;
      Vec zero_if_finite{};
      const Vec excess = use_magnitude
                             ? deliver(machine, magnitude_, v, row, allowance, zero_if_finite)
                             : deliver(machine, machine, v, row, allowance, zero_if_finite);
      if (!any_lane((excess > 0) | (zero_if_finite != 0))) continue;
      for (int lane = 0; lane < std::min<Index>(kLanes, count - v * kLanes); ++lane) {
        if (excess[lane] > 0 || (zero_if_finite[lane] != 0 && !nan_is_certain(v, lane))) {
          rejected.push_back(row[lane]);
        }
      }
    }
  }

  // Stores the results of one vector of rows. The return value is positive in the lanes where an
  // error may be too large.
  template <class Values, class Majorants>
  Vec deliver(const Values& values, const Majorants& majorants, int v, const Index* rows,
              double allowance, Vec& zero_if_finite) const {
    const Index outputs = tape_.output_count, last_part = tape_.parts - 1;
    const double* roundings = tape_.roundings;
    double* results[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) results[lane] = batch_.results + rows[lane] * outputs;
    Vec excess{}, size{}, error{}, zeros{};
    Bits moved{};
    for (Index i = 0; i < outputs; ++i) {
      const Vec value = values.output(i, v);
      if (!std::is_same_v<Values, Machine<1>> && batch_.checks_conditioning) {
        Vec before{};
        for (int lane = 0; lane < kLanes; ++lane) before[lane] = results[lane][i];
        moved |= ~(abs(value - before) <= batch_.tolerance * abs(value));
      }
      for (int lane = 0; lane < kLanes; ++lane) results[lane][i] = value[lane];
      zeros += value - value;
      size = max(abs(value), size);
      error = fma(abs(majorants.output(i, v)), splat(roundings[i] * allowance), error);
      if ((i & last_part) != last_part) continue;
      excess = max(error - size, excess);
      size = error = Vec{};
    }
    for (int lane = 0; lane < kLanes; ++lane) {
      if (moved[lane]) batch_.outcomes[rows[lane]] = kIllConditioned;
    }
    zero_if_finite = zeros;
    return excess;
  }

  // Returns whether a NaN result is right. It is if it came from a NaN input, and so not if it may
  // have come from an infinity or have met a factor of zero.
  bool nan_is_certain(int v, int lane) const {
    for (Index i = 0; i < tape_.inputs; ++i) {
      const double input = inputs_[i * kTileVectors + v][lane];
      if (input == 0 || std::isinf(input)) return false;
    }
    return true;
  }

  const Batch& batch_;
  const Tape& tape_;
  Control& control_;
  Machine<1> in_doubles_;
  Machine<1, true> magnitude_;
  Machine<2> in_double_doubles_;
  Machine<3> in_triple_doubles_;
  Scratch scratch_;
  Vec* inputs_;
};

inline void run_batch(const Batch& batch, Control& control) {
  constexpr Index kChunk = 512;  // This is fixed, so that the tiles do not depend on the threads.
  const double nanoseconds = double(batch.rows) * double(batch.tape.code_size + 30) / 12;
  control.for_each((batch.rows + kChunk - 1) / kChunk, nanoseconds, [&] {
    return [&, worker = BatchWorker(batch, control)](Index chunk) mutable {
      worker.run(chunk * kChunk, std::min(batch.rows, (chunk + 1) * kChunk));
    };
  });
}

}  // namespace bellpoly
