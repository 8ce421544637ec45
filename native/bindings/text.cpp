// These bindings read long delimited text into arrays.
#include <cmath>

#include "bindings/common.hpp"
#include "text/scan.hpp"

namespace bellpoly {
namespace {

enum OutputRow { kLine, kRowStart, kCellStart, kCellSize, kSkeleton, kLabels };

nb::tuple scan_rows(const nb::bytes& data, int delimiter, size_t width, size_t column,
                    const std::vector<size_t>& labels, const Packed<int64_t, 2>& out) {
  require(column < width && out.shape(0) == kLabels + labels.size(), "bad shape of a scan");
  for (size_t label : labels) require(label < width, "no such column");
  const std::string_view text(data.c_str(), data.size());
  RowScanner scanner(text, char(delimiter));
  std::vector<Skeletons> skeletons(1 + labels.size());
  size_t row = 0;
  for (Index line = 0, start = 0; scanner.next(); start = Index(scanner.position()), ++row) {
    require(row < out.shape(1), "more rows than room");
    if (row % 65536 == 0 && PyErr_CheckSignals()) throw nb::python_error();
    out(kLine, row) = line, out(kRowStart, row) = start, out(kSkeleton, row) = -1;
    line += scanner.lines;
    const auto& cells = scanner.cells;
    if (cells.size() != width || scanner.lines > 1 || !scanner.is_well_formed) continue;
    if (cells[0].empty() ? cells[column].empty() : cells[0] == "#" || text[size_t(start)] == '#') {
      continue;  // This may be an empty row or a comment, so Python must look at it.
    }
    out(kCellStart, row) = cells[column].data() - text.data();
    out(kCellSize, row) = length(cells[column]);
    out(kSkeleton, row) = skeletons[0].of_number(cells[column]);
    for (size_t i = 0; i < labels.size(); ++i) {
      out(kLabels + i, row) = skeletons[1 + i].of_label(cells[labels[i]]);
    }
  }
  nb::list lists;
  for (const Skeletons& found : skeletons) {
    nb::list texts;
    for (const std::string& each : found.texts) texts.append(nb::str(each.data(), each.size()));
    lists.append(texts);
  }
  return nb::make_tuple(row, lists);
}

void parse_floats(const nb::bytes& data, const Packed<const int64_t, 1>& starts,
                  const Packed<const int64_t, 1>& sizes, int mark, const Packed<double, 1>& out) {
  require(starts.size() == out.size() && sizes.size() == out.size(), "the lengths differ");
  const std::string_view text(data.c_str(), data.size());
  std::string bare;
  for (size_t i = 0; i < out.size(); ++i) {
    const std::string_view cell = text.substr(size_t(starts(i)), size_t(sizes(i)));
    bare.clear();
    for (size_t j = 0; j < cell.size(); ++j) {
      const char c = cell[j], next = j + 1 < cell.size() ? cell[j + 1] : ' ';
      const bool has_digits_next = Skeletons::is_digit(next);
      if (Skeletons::is_digit(c) || (c == '-' && (bare.empty() || bare.back() == 'e'))) bare += c;
      if (c == mark && has_digits_next) bare += '.';
      if ((c | 32) == 'e' && !bare.empty() && (has_digits_next || next == '-' || next == '+')) {
        bare += 'e';
      }
    }
    out(i) = PyOS_string_to_double(bare.c_str(), nullptr, nullptr);
    if (out(i) == -1 && PyErr_Occurred()) PyErr_Clear(), out(i) = std::nan("");
  }
}

}  // namespace

void bind_text(nb::module_& m) {
  m.def("scan_rows", scan_rows);
  m.def("parse_floats", parse_floats);
}

}  // namespace bellpoly
