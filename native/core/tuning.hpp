// Every cut-off and cost of the compiled core. None affects an exact result or an error bound.
// `python -m benchmarks.cutoffs` times the routes on both sides of them.
#pragma once

#include "core/simd.hpp"

namespace bellpoly::tuning {

// Work shorter than this many nanoseconds stays on one thread.
constexpr double kThreadedNanoseconds = 3e5;

// Exact core, in nanoseconds per vector of primes.
constexpr double kDotTerm = kFused ? 1.6 : 6.0;
constexpr double kButterfly = kFused ? 5.0 : 9.0;
constexpr double kDependentProduct = 9.0;  // a product that waits for the one before
constexpr double kLimbProduct = 1.5;
constexpr Index kDirectProductLength = 56;
constexpr Index kDirectRecurrenceLength = 128;
constexpr double kProjectionProducts = 2.4;  // of a level of projection.hpp, its copies included
constexpr Index kDirectWordLength = 48;
constexpr double kBitsPerBlockLevel = 6.2;  // each level of blocks covers this factor of length

// Floating core.
constexpr double kDirectTerm = 0.45 / kLanes;     // nanoseconds per multiply-add
constexpr double kTransformPoint = 1.3 / kLanes;  // nanoseconds per point and level
constexpr double kOutputEntry = 60;               // nanoseconds per entry of a long product
constexpr double kAlignedTerm = 4.0 / kLanes;     // nanoseconds per term with its own exponent
// Limbs are considered for a range whose tilted plans would take longer than this, in nanoseconds.
constexpr double kUsualWork = 1e6, kUsualEntry = 600 / kLanes;
constexpr double kDoubleDoubleDirectTerm = 6.0 / kLanes,
                 kDoubleDoubleAlignedTerm = 12.0 / kLanes;  // in two doubles
constexpr double kDoubleDoubleRangeTolerance =
    1e-9;  // a looser one gives wider ranges in more limbs
// As a transform can be split, ranges are planned for a tolerance looser by this much, up to that.
constexpr double kSplitGain = 128, kLoosestSplit = 1e-10;
constexpr Index kDoubleDoubleShortFactor = 12;
constexpr Index kUnscaledDirectLength = 320;  // of the shorter factor, in plain doubles
constexpr Index kDirectRange = 128;
constexpr Index kAcrossRows = 12;  // factors of a batch up to this length get one lane each
constexpr Index kDoubleDoubleAlignedTerms = 4096,
                kAlignedTerms = 512;  // in two doubles, and in one
// A product is tried in one piece up to these lengths, of a factor and of itself.
constexpr Index kUntiltedDirectLength = 320, kUntiltedFftLength = 1 << 16;
constexpr double kFlatBits = 8;       // below its peak, within which an entry counts as level
constexpr Index kShortestGap = 1024;  // of finished entries, that separates two stretches
// Non-zero lags of one level: up to the first they beat a transform, up to the second a noisy one.
constexpr Index kSparseLags = 200, kMostSparseLags = 1600;
constexpr Index kLongestByVariance = 32;  // lags, as each step costs their square
constexpr Index kRecurrenceBlock = 64;

// Tables, in nanoseconds per term of floats with exponents, and of words.
constexpr double kMultivariateFloatTerm = 2.0 / kLanes, kMultivariateWordTerm = 1.0;
constexpr double kSharedRowNanoseconds = 1000;  // of a recurrence, from which threads share it

}  // namespace bellpoly::tuning
