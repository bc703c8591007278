// Reads labels from Arrow arrays, in place.
#pragma once

#include <cstring>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include "ingest/arrow/arrow_abi.hpp"
#include "ingest/rows/label_table.hpp"

namespace epimine::ingest {

// A borrowed array. Its buffers must be as long as its length and its last offset say; the
// offsets and indices inside them are checked here, and BadInput is thrown for a wrong one.
class ArrowColumn {
 public:
  ArrowColumn(const ArrowSchema& schema, const ArrowArray& array)
      : schema_(&schema), array_(&array) {}

  std::string_view format() const { return schema_->format; }
  size_t size() const { return static_cast<size_t>(array_->length); }
  bool may_have_nulls() const {
    return array_->null_count != 0 && array_->n_buffers > 0 && array_->buffers[0];
  }
  bool is_null(size_t row) const {
    const size_t bit = offset() + row;
    return may_have_nulls() && !(buffer(0)[bit / 8] >> bit % 8 & 1);
  }
  // Arrow does not promise aligned buffers.
  template <class T>
  T at(size_t row, size_t index = 1) const {
    T value;
    std::memcpy(&value, address<T>(row, index), sizeof value);
    return value;
  }
  template <class T>
  const char* address(size_t row, size_t index = 1) const {
    return buffer(index) + (offset() + row) * sizeof(T);
  }

  bool is_dictionary() const { return schema_->dictionary != nullptr; }
  ArrowColumn dictionary() const { return {*schema_->dictionary, *array_->dictionary}; }

  bool is_list() const { return format().starts_with('+'); }
  ArrowColumn items() const { return {*schema_->children[0], *array_->children[0]}; }
  // Where the list at `row` begins and ends in items().
  std::pair<size_t, size_t> item_range(size_t row) const;

  template <class Offset>
  std::string_view text(size_t row) const;
  std::string_view viewed_text(size_t row) const;

 private:
  size_t offset() const { return static_cast<size_t>(array_->offset); }
  const char* buffer(size_t index) const {
    return static_cast<const char*>(array_->buffers[index]);
  }

  const ArrowSchema* schema_;
  const ArrowArray* array_;
};

// Turns a column of integers or text, or a dictionary of either, into codes.
class LabelReader {
 public:
  LabelReader(ArrowColumn column, LabelTable& table);

  // Writes the code or the fault of each row from `begin` up to `end`.
  void read(size_t begin, size_t end, Code* codes);

 private:
  template <class CodeOf>
  void read_each(size_t begin, size_t end, Code* codes, CodeOf code_of);
  template <class Integer>
  void read_integers(size_t begin, size_t end, Code* codes);
  Code look_up(uint64_t entry);

  ArrowColumn column_;
  LabelTable& table_;
  std::unique_ptr<LabelReader> dictionary_;
  // The codes of the dictionary entries met so far: an unused entry is no label of the log.
  std::vector<Code> known_;
};

}  // namespace epimine::ingest
