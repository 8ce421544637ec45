// This file splits delimited text into rows and cells, with the quoting rules of Python's csv
// module.
#pragma once

#include <string>
#include <string_view>
#include <unordered_map>

#include "core/simd.hpp"

namespace bellpoly {

// The skeleton of a cell is its text with the digits made alike. A long column has few distinct
// skeletons, so Python can validate each of them once instead of each cell.
class Skeletons {
 public:
  std::vector<std::string> texts;

  // Returns the index of a number's skeleton. A leading zero stays and every other digit becomes 1,
  // so that the skeleton parses as the number does.
  int64_t of_number(std::string_view cell) {
    key_.assign(cell);
    bool is_inside = false;
    for (char& c : key_) {
      if (is_digit(c)) c = is_inside || c != '0' ? '1' : '0';
      is_inside = is_digit(c);
    }
    return number_of_key();
  }

  // Returns the index of a label's skeleton. A word of digits becomes "1", and any other word with
  // a digit becomes "a1".
  int64_t of_label(std::string_view cell) {
    key_.clear();
    for (size_t i = 0; i < cell.size();) {
      size_t end = i, digits = 0;
      for (; end < cell.size() && (is_digit(cell[end]) || is_letter(cell[end])); ++end) {
        digits += is_digit(cell[end]);
      }
      end = std::max(end, i + 1);
      key_ += digits == 0 ? cell.substr(i, end - i) : digits == end - i ? "1" : "a1";
      i = end;
    }
    return number_of_key();
  }

  static bool is_digit(char c) { return c >= '0' && c <= '9'; }

 private:
  static bool is_letter(char c) { return (c | 32) >= 'a' && (c | 32) <= 'z'; }

  int64_t number_of_key() {
    const auto [entry, is_new] = numbers_.try_emplace(key_, length(texts));
    if (is_new) texts.push_back(key_);
    return entry->second;
  }

  std::string key_;
  std::unordered_map<std::string, int64_t> numbers_;
};

class RowScanner {
 public:
  // These are the last row's cells, without quotes and padding.
  std::vector<std::string_view> cells;
  Index lines = 0;             // The last row spans this many lines.
  bool is_well_formed = true;  // No text follows a closing quote.

  // A space as the delimiter stands for any run of spaces and tabs.
  RowScanner(std::string_view text, char delimiter) : text_(text), delimiter_(delimiter) {}

  size_t position() const { return at_; }

  bool next() {
    if (at_ >= text_.size()) return false;
    cells.clear();
    lines = 1, is_well_formed = true;
    for (bool more = true; more;) {
      while (is_padding(peek())) ++at_;
      if (delimiter_ == ' ' && peek() == '\n') break;
      cells.push_back(trimmed(peek() == '"' ? quoted() : bare()));
      if ((more = peek() != '\n')) ++at_;
    }
    ++at_;
    return true;
  }

 private:
  char peek() const { return at_ < text_.size() ? text_[at_] : '\n'; }
  bool is_padding(char c) const { return c == ' ' || (c == '\t' && delimiter_ == ' '); }

  std::string_view bare() {
    const size_t first = at_;
    const char other = delimiter_ == ' ' ? '\t' : '\n';
    for (char c; (c = peek()) != delimiter_ && c != '\n' && c != other;) ++at_;
    return text_.substr(first, at_ - first);
  }

  std::string_view quoted() {
    const size_t first = ++at_;
    for (; at_ < text_.size(); ++at_) {
      lines += text_[at_] == '\n';
      if (text_[at_] == '"' && (++at_, peek() != '"')) {
        const std::string_view inside = text_.substr(first, at_ - 1 - first);
        is_well_formed &= trimmed(bare()).empty();
        return inside;
      }
    }
    is_well_formed = false;
    return {};
  }

  static std::string_view trimmed(std::string_view cell) {
    while (!cell.empty() && (cell.front() == ' ' || cell.front() == '\t')) cell.remove_prefix(1);
    while (!cell.empty() && (cell.back() == ' ' || cell.back() == '\t')) cell.remove_suffix(1);
    return cell;
  }

  std::string_view text_;
  char delimiter_;
  size_t at_ = 0;
};

}  // namespace bellpoly
