// These bindings prepare the exact jobs from Python's integers.
#include "bindings/jobs.hpp"
#include "integer/binomial.hpp"
#include "integer/complete.hpp"
#include "integer/limb_recurrence.hpp"
#include "integer/power.hpp"
#include "integer/triangle.hpp"

namespace bellpoly {
namespace {

nb::tuple exact_power(const nb::tuple& x, Index start, Index k, Chain chain, Index first,
                      Index terms, Index removed, bool ordinary, nb::handle denominator,
                      int threads) {
  std::pair inputs(to_rationals(x), std::move(chain));
  require(!inputs.first.is_zero(0) && 0 <= first && first < terms, "bad request for a power");
  return prepare_exact(std::move(inputs), denominator, threads, [&](auto& in, Control& control) {
    return PowerJob(in.first, {start, k, first, terms, removed, ordinary}, in.second, control);
  });
}

nb::tuple exact_complete(const nb::tuple& x, Index first, Index n, int kind, nb::handle denominator,
                         int threads) {
  require(0 <= first && first <= n && n > 0, "bad range of orders");
  return prepare_exact(to_rationals(x), denominator, threads, [&](auto& values, Control& control) {
    return CompleteJob(values, first, n, CompleteJob::Kind(kind), control);
  });
}

nb::tuple exact_binomial(const nb::tuple& x, const nb::tuple& r, Index terms,
                         nb::handle denominator, int threads) {
  std::pair inputs(to_rationals(x), to_rationals(r));
  require(inputs.first.size() < terms, "x is longer than the result");
  // The size bound holds |r| in a double.
  require(std::fabs(inputs.second.bits_above(0)) < 900, "the exponent is out of range");
  return prepare_exact(std::move(inputs), denominator, threads, [&](auto& in, Control& control) {
    return BinomialJob(in.first, in.second, terms, control);
  });
}

template <class Triangle>
nb::tuple exact_triangle(const nb::tuple& x, Index n, bool ordinary, nb::handle denominator,
                         int threads) {
  Rationals inputs = to_rationals(x);
  require(inputs.size() <= n, "x is longer than n");
  return prepare_exact(
      std::move(inputs), denominator, threads,
      [&](auto& values, Control& control) { return Triangle(values, n, ordinary, control); });
}

nb::tuple exact_composition(const nb::tuple& f, const nb::tuple& x, Index n, bool ordinary,
                            nb::handle denominator, int threads) {
  std::pair inputs(to_rationals(f), to_rationals(x));
  require(inputs.first.size() <= n && inputs.second.size() <= n, "f or x is longer than n");
  return prepare_exact(std::move(inputs), denominator, threads, [&](auto& in, Control& control) {
    return CompositionJob(in.first, in.second, n, ordinary, control);
  });
}

nb::tuple exact_samples(const nb::capsule& handle, double bits, bool times_factorials,
                        int threads) {
  auto& job = *static_cast<PreparedJob*>(handle.data());
  auto samples = without_gil(threads, [&](Control& control) {
    job.kept.extend(*job.rational, bits, times_factorials, control);
    return job.kept.samples(control);
  });
  nb::list primes;
  for (const Prime& prime : job.kept.primes) primes.append(prime.value);
  return nb::make_tuple(to_list(samples), primes);
}

nb::list exact_candidates(const nb::capsule& handle, nb::handle denominator, Index primes,
                          int threads) {
  const KeptResidues& kept = static_cast<const PreparedJob*>(handle.data())->kept;
  require(0 < primes && primes <= length(kept.primes), "too few primes are kept");
  Integers factor;
  append(factor, denominator);
  auto results = without_gil(
      threads, [&](Control& control) { return kept.candidates(factor, primes, control); });
  return to_list(results);
}

nb::list limb_power(const std::vector<int64_t>& x, int64_t k, nb::handle lead, Index first,
                    Index terms) {
  require(!x.empty() && x[0] != 0 && 0 <= first && first < terms, "bad request for a power");
  std::vector<uint8_t> bytes;
  magnitude_bytes(lead, PY_SSIZE_T_MAX, bytes);
  BigInteger start{lead < nb::int_(0), std::vector<uint64_t>(bytes.size() / 8 + 1)};
  std::copy(bytes.begin(), bytes.end(), reinterpret_cast<uint8_t*>(start.limbs.data()));
  LimbRecurrence recurrence(x, k, std::move(start));
  // The GIL is released for a block of entries at a time, so that few are ever held twice.
  constexpr Index kBlock = 256;
  std::vector<BigInteger> block(kBlock);
  return list_of(terms - first, [&](Index i) {
    if (i % kBlock == 0) {
      without_gil(1, [&](Control& control) {
        for (Index j = i ? i : -first; j < std::min(i + kBlock, terms - first); ++j) {
          if (j % 16 == 0) control.poll();
          if (j + first > 0) recurrence.advance();
          if (j >= 0) recurrence.read(block[size_t(j - i)]);
        }
      });
    }
    return to_python(block[size_t(i % kBlock)]);
  });
}

}  // namespace

void bind_integer(nb::module_& m) {
  m.def("prime", [](Index index) { return nth_prime(index).value; });
  m.def("run_exact", run_exact);
  m.def("exact_samples", exact_samples);
  m.def("exact_candidates", exact_candidates);
  m.def("limb_power", limb_power);
  m.def("exact_power", exact_power);
  m.def("exact_complete", exact_complete);
  m.def("exact_binomial", exact_binomial);
  m.def("exact_table", exact_triangle<TableJob>);
  m.def("exact_row", exact_triangle<RowJob>);
  m.def("exact_composition", exact_composition);
}

}  // namespace bellpoly
