// Runs a tape on every row of a batch, one row in each lane, and says which rows it could not
// get right. A row is tried in doubles, then in pairs of doubles, then alone.
#pragma once

#include <cmath>

#include "batch/tape.hpp"
#include "control.hpp"

namespace bellpoly {

// One input of the tape, for all rows.
struct Column {
  const double* first;
  Index step;
};

struct Batch {
  const Tape& tape;
  std::vector<Column> columns;
  Index rows;
  double tolerance;
  double* results;  // rows by outputs
  bool* failed;
};

class BatchWorker {
 public:
  BatchWorker(const Batch& batch, Control& control)
      : batch_(batch), tape_(batch.tape), control_(control), plain_(tape_), magnitude_(tape_),
        doubled_(tape_), inputs_(scratch_.vectors((tape_.inputs + 1) * kTileVectors)) {}

  void run(Index first, Index stop) {
    std::vector<Index> pending(size_t(stop - first));
    for (Index row = first; row < stop; ++row) pending[size_t(row - first)] = row;
    pending = attempt(plain_, pending, kTilePoints);
    pending = attempt(doubled_, pending, kTilePoints);
    // The status flags speak for a whole tile. Alone, a row may prove to be in range, or exact.
    pending = attempt(plain_, pending, 1);
    pending = attempt(doubled_, pending, 1);
    std::fill(batch_.failed + first, batch_.failed + stop, false);
    for (Index row : pending) batch_.failed[row] = true;
  }

 private:
  template <class Number>
  std::vector<Index> attempt(Machine<Number>& machine, const std::vector<Index>& rows, Index group) {
    std::vector<Index> rejected;
    for (Index first = 0; first < length(rows); first += group) {
      if (tape_.code_size > 30000) control_.poll();
      attempt_tile(machine, &rows[size_t(first)], std::min(group, length(rows) - first), rejected);
    }
    return rejected;
  }

  // Returns whether any input is negative.
  bool gather(const Index* rows, Index count) {
    Index padded[kTilePoints];
    for (Index point = 0; point < kTilePoints; ++point) padded[point] = rows[std::min(point, count - 1)];
    Bits negative{};
    Vec* input = inputs_;
    for (const Column& column : batch_.columns) {
      for (int v = 0; v < kTileVectors; ++v) {
        Vec values{};
        for (int lane = 0; lane < kLanes; ++lane) {
          values[lane] = column.first[padded[v * kLanes + lane] * column.step];
        }
        negative |= values < 0;
        *input++ = values;
      }
    }
    return any_lane(negative);
  }

  template <class Number>
  void attempt_tile(Machine<Number>& machine, const Index* rows, Index count,
                    std::vector<Index>& rejected) {
    const bool may_cancel = gather(rows, count) || !tape_.constants_positive;
    StandardFloats::clear();
    machine.run(inputs_);
    const bool exact = tape_.constants_exact && !StandardFloats::status().inexact;
    const bool use_magnitude = may_cancel && !exact;
    if (use_magnitude) magnitude_.run(inputs_);
    if (StandardFloats::status().out_of_range) {
      rejected.insert(rejected.end(), rows, rows + count);
      return;
    }
    const double roundoff = exact ? 0 : Number::kRoundoff;
    for (int v = 0; v * kLanes < count; ++v) {
      const int lanes = int(std::min<Index>(kLanes, count - v * kLanes));
      Bits inaccurate{}, infinite{}, undefined{};
      for (Index i = 0; i < tape_.output_count; i += tape_.parts) {
        Vec size{}, error{};
        for (Index part = i; part < i + tape_.parts; ++part) {
          const Vec value = machine.output(part, v);
          const Vec majorant = use_magnitude ? magnitude_.output(part, v) : value;
          size = max(size, abs(value));
          error += abs(majorant) * tape_.roundings[part];
          infinite |= abs(value) == HUGE_VAL;
          undefined |= value != value;
          for (int lane = 0; lane < lanes; ++lane) {
            batch_.results[rows[v * kLanes + lane] * tape_.output_count + part] = value[lane];
          }
        }
        inaccurate |= (error * (roundoff / batch_.tolerance) > size) | (error == HUGE_VAL);
      }
      if (!any_lane(inaccurate | infinite | undefined)) continue;
      for (int lane = 0; lane < lanes; ++lane) {
        if (inaccurate[lane] || infinite[lane] || (undefined[lane] && !nan_is_certain(v, lane))) {
          rejected.push_back(rows[v * kLanes + lane]);
        }
      }
    }
  }

  // A NaN result depends on a NaN input, unless it came from an infinity or a zero factor.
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
  Machine<Plain> plain_;
  Machine<Magnitude> magnitude_;
  Machine<Doubled> doubled_;
  Scratch scratch_;
  Vec* inputs_;
};

inline void run_batch(const Batch& batch, Control& control) {
  constexpr Index kChunk = 2048;  // fixed, so that the tiles do not depend on the threads
  const double nanoseconds = double(batch.rows) * double(batch.tape.code_size + 30) / 12;
  control.for_each((batch.rows + kChunk - 1) / kChunk, nanoseconds, [&] {
    return [&, worker = BatchWorker(batch, control)](Index chunk) mutable {
      worker.run(chunk * kChunk, std::min(batch.rows, (chunk + 1) * kChunk));
    };
  });
}

}  // namespace bellpoly
