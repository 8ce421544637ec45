// These bindings expose the products of many factors, and scan the lists that hold them.
#include "bindings/extended.hpp"
#include "bindings/jobs.hpp"
#include "bindings/words.hpp"
#include "factors/floats.hpp"
#include "factors/jobs.hpp"
#include "factors/kronecker.hpp"

namespace bellpoly {
namespace {

using Counts = std::vector<Index>;
using SparseLayout = std::tuple<Counts, Counts, Counts>;  // It has lengths, powers and indices.

// Each factor loses its values from the index `terms` on.
Factors sparse_factors(SparseLayout layout, Index values, Index terms) {
  auto& [lengths, powers, indices] = layout;
  require(terms > 0 && lengths.size() == powers.size() && length(indices) == values,
          "bad layout of factors");
  Factors factors{{}, std::move(indices), terms};
  const Index* all = factors.indices.data();
  for (Index i = 0, first = 0; i < length(lengths); first += lengths[size_t(i++)]) {
    const Index stop = first + lengths[size_t(i)];
    require(first < stop && stop <= values && all[first] == 0 && powers[size_t(i)] != 0,
            "bad layout of a factor");
    const Index kept = std::lower_bound(all + first, all + stop, terms) - all;
    factors.all.push_back({first, kept, powers[size_t(i)]});
  }
  return factors;
}

Factors dense_factors(const Counts& lengths, Index values, Index terms) {
  Factors factors{{}, {}, terms};
  factors.all.reserve(lengths.size());
  Index first = 0;
  for (const Index size : lengths) {
    require(size > 0, "an empty factor");
    factors.all.push_back({first, first + size, 1});
    first += size;
  }
  require(terms > 0 && first > 0 && first == values, "bad layout of factors");
  return factors;
}

nb::tuple sparse_work(const SparseLayout& layout, Index terms) {
  const Factors factors = sparse_factors(layout, length(std::get<2>(layout)), terms);
  return nb::make_tuple(factors.shifted_sum_work(), factors.logarithm_work());
}

Integers to_integers(const nb::list& values) {
  Integers integers;
  integers.reserve(Index(values.size()));
  for (nb::handle value : values) append(integers, value);
  return integers;
}

template <class ProductJob>
nb::tuple exact_product(const nb::list& values, Factors factors, int threads) {
  return prepare_exact(
      std::pair(to_integers(values), std::move(factors)), nb::int_(1), threads,
      [](auto& in, Control& control) { return ProductJob(in.first, in.second, control); });
}

nb::tuple exact_product_tree(const nb::list& values, const Counts& lengths, Index terms,
                             int threads) {
  Factors factors = dense_factors(lengths, Index(values.size()), terms);
  for (const Index size : lengths) {
    for (Index i = 0; i < size; ++i) factors.indices.push_back(i);
  }
  return exact_product<ProductTreeJob>(values, std::move(factors), threads);
}

nb::tuple exact_sparse_product(const nb::list& values, const SparseLayout& layout, Index terms,
                               int threads) {
  return exact_product<SparseProductJob>(
      values, sparse_factors(layout, Index(values.size()), terms), threads);
}

// Each integer may have up to `width` digits.
std::vector<int64_t> in_slots(const nb::list& values, Index width, Index slot) {
  constexpr int kBytes = KroneckerProduct::kDigitBytes;
  std::vector<int64_t> digits(size_t((Index(values.size()) - 1) * slot + width));
  std::vector<uint8_t> bytes;
  const nb::int_ zero(0);
  for (size_t i = 0; i < values.size(); ++i) {
    const nb::object value = values[i];
    require(magnitude_bytes(value, width * kBytes, bytes), "an integer is too long for its slot");
    bytes.resize(size_t(round_up(length(bytes), kBytes)));
    const int64_t sign = value < zero ? -1 : 1;
    for (size_t d = 0; d * kBytes < bytes.size(); ++d) {
      int64_t digit = 0;
      std::memcpy(&digit, &bytes[d * kBytes], kBytes);
      digits[i * size_t(slot) + d] = sign * digit;
    }
  }
  return digits;
}

nb::list kronecker_product(const nb::list& a, Index a_width, const nb::list& b, Index b_width,
                           Index first, Index terms, int threads) {
  require(a.size() && b.size() && a_width > 0 && b_width > 0 && 0 <= first && first < terms &&
              terms < Index(a.size() + b.size()),
          "bad request for a product");
  const Index slot = a_width + b_width - 1;
  const bool is_square = a.is(b);
  const auto left = in_slots(a, a_width, slot);
  const auto right = is_square ? std::vector<int64_t>() : in_slots(b, b_width, slot);
  const Words x{left.data(), length(left)}, y = is_square ? x : Words{right.data(), length(right)};
  const KroneckerProduct product = without_gil(
      threads, [&](Control& control) { return KroneckerProduct(x, y, slot, terms, control); });
  std::vector<uint8_t> bytes;
  return list_of(terms - first, [&](Index n) {
    const bool is_negative = product.coefficient(first + n, bytes);
    return to_python(is_negative, bytes.data(), bytes.size());
  });
}

nb::object word_product_tree(nb::handle source, const Counts& lengths, Index terms,
                             const Modulus& m, int threads) {
  const WordBuffer values(source);
  const Factors factors = dense_factors(lengths, values.size, terms);
  return made_by(m, terms, threads, [&](WordRing& ring, int64_t* out, Control& control) {
    const auto product =
        product_of_words(ring, std::get<1>(m), std::get<2>(m), values.data, factors, control);
    std::fill(std::copy(product.begin(), product.end(), out), out + terms, 0);
  });
}

// Returns the words that kernel(...) writes, or None if it lacks an inverse.
template <auto kernel>
nb::object word_sparse(nb::handle source, const SparseLayout& layout, Index terms,
                       const Modulus& m) {
  const WordBuffer values(source);
  const Factors factors = sparse_factors(layout, values.size, terms);
  bool is_done = false;
  const nb::object words =
      made_by(m, terms, 1, [&](WordRing& ring, int64_t* out, Control& control) {
        is_done = kernel(WordResidues{ring}, factors, values.copy(), out, control);
      });
  return is_done ? words : nb::none();
}

double extended_shifted_sums(nb::handle source, const SparseLayout& layout, nb::handle result,
                             int threads) {
  const ExtendedBatch out(result), values(source, out, true);
  require(out.first.low, "the result needs low parts");
  const Factors factors = sparse_factors(layout, values.first.size, out.first.size);
  std::atomic<double> error = 0;  // It is the same for every row.
  without_gil(threads, [&](Control& control) {
    control.for_rows(out.rows, factors.shifted_sum_work(), [&](Index row, Control& inner) {
      error = with_extended_vec(out.first.channels == 3, [&](auto number) {
        return floats_by_shifted_sums<decltype(number)>(factors, values[row], out[row], inner);
      });
    });
  });
  return error;
}

// Returns the positions of the entries other than the int 0 and the float 0.0, or None if there are
// more than `most`. The first float 0.0 is listed too, because it may decide the number type.
nb::object nonzero_positions(const nb::list& values, Index most) {
  const nb::int_ zero(0);
  Counts positions;
  bool has_float_zero = false;
  for (Index i = 0; i < PyList_GET_SIZE(values.ptr()); ++i) {
    PyObject* value = PyList_GET_ITEM(values.ptr(), i);
    if (value == zero.ptr()) continue;
    const bool is_float_zero = PyFloat_CheckExact(value) && PyFloat_AS_DOUBLE(value) == 0;
    if (is_float_zero && std::exchange(has_float_zero, true)) continue;
    if (length(positions) == most) return nb::none();
    positions.push_back(i);
  }
  return nb::cast(positions);
}

// Returns a dict from each length to the entries of all rows of that length, end to end. Returns
// None unless every row is a list or a tuple, is not empty, and is shorter than `limit`.
nb::object join_by_length(const nb::list& rows, Index limit) {
  std::vector<nb::list> joined(static_cast<size_t>(limit));
  for (nb::handle row : rows) {
    if (!PyList_CheckExact(row.ptr()) && !PyTuple_CheckExact(row.ptr())) return nb::none();
    const Index size = PySequence_Fast_GET_SIZE(row.ptr());
    if (size == 0 || size >= limit) return nb::none();
    for (Index i = 0; i < size; ++i) {
      joined[size_t(size)].append(nb::handle(PySequence_Fast_GET_ITEM(row.ptr(), i)));
    }
  }
  nb::dict groups;
  for (size_t size = 1; size < joined.size(); ++size) {
    if (joined[size].size()) groups[nb::int_(size)] = joined[size];
  }
  return groups;
}

// Returns the values, the lengths and the indices of these dicts, end to end and sorted by index.
// An index beyond `terms` counts as `terms`. Returns None unless every dict has at most `most`
// entries, and all its keys are int, of which the least is 0.
nb::object join_dicts(const nb::list& dicts, Index most, Index terms) {
  nb::list values;
  Counts lengths, indices;
  std::vector<std::pair<Index, PyObject*>> items;
  for (nb::handle dict : dicts) {
    if (!PyDict_CheckExact(dict.ptr()) || PyDict_GET_SIZE(dict.ptr()) > most) return nb::none();
    items.clear();
    for (const auto [key, value] : nb::borrow<nb::dict>(dict)) {
      if (!PyLong_CheckExact(key.ptr())) return nb::none();
      int overflow = 0;
      const Index index = PyLong_AsLongLongAndOverflow(key.ptr(), &overflow);
      items.emplace_back(overflow > 0 ? terms : std::min(index, terms), value.ptr());
    }
    std::sort(items.begin(), items.end(), [](auto& a, auto& b) { return a.first < b.first; });
    if (items.empty() || items[0].first != 0) return nb::none();
    lengths.push_back(length(items));
    for (const auto& [index, value] : items)
      indices.push_back(index), values.append(nb::handle(value));
  }
  return nb::make_tuple(values, lengths, indices);
}

}  // namespace

void bind_factors(nb::module_& m) {
  m.def("sparse_work", sparse_work);
  m.def("exact_product_tree", exact_product_tree);
  m.def("exact_sparse_product", exact_sparse_product);
  m.def("word_product_tree", word_product_tree);
  m.def("word_shifted_sums", word_sparse<by_shifted_sums<WordResidues>>);
  m.def("word_logarithmic_derivative", word_sparse<logarithmic_derivative<WordResidues>>);
  m.def("extended_shifted_sums", extended_shifted_sums);
  m.def("kronecker_product", kronecker_product);
  m.def("join_dicts", join_dicts);
  m.def("join_by_length", join_by_length);
  m.def("nonzero_positions", nonzero_positions);
}

}  // namespace bellpoly
