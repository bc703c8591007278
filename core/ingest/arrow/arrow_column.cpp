#include "ingest/arrow/arrow_column.hpp"

#include <algorithm>
#include <cstdlib>
#include <string>
#include <type_traits>

#include "sequence/limits.hpp"

namespace epimine::ingest {
namespace {

// Past this many entries a row, clearing a place for each entry costs more than it saves.
constexpr size_t kSparseDictionary = 16;

void require_within(int64_t begin, int64_t end, int64_t limit) {
  if (begin < 0 || begin > end || end > limit) {
    throw BadInput("an Arrow offset or index points outside its array; export the data again");
  }
}

[[noreturn]] void refuse(std::string_view format) {
  throw BadInput("the Arrow format '" + std::string(format) +
                 "' cannot hold labels; cast it to text or integers");
}

}  // namespace

std::pair<size_t, size_t> ArrowColumn::item_range(size_t row) const {
  const char* const layout = schema_->format + 1;
  const int64_t limit = array_->children[0]->length;
  int64_t begin, end;
  if (layout[0] == 'l') {
    begin = at<int32_t>(row);
    end = at<int32_t>(row + 1);
  } else if (layout[0] == 'L') {
    begin = at<int64_t>(row);
    end = at<int64_t>(row + 1);
  } else if (layout[0] == 'v') {
    const bool large = layout[1] == 'L';
    begin = large ? at<int64_t>(row) : at<int32_t>(row);
    const int64_t length = large ? at<int64_t>(row, 2) : at<int32_t>(row, 2);
    require_within(0, begin, limit);
    require_within(0, length, limit);
    end = begin + length;
  } else if (layout[0] == 'w') {
    const int64_t length = std::strtoll(layout + 2, nullptr, 10);
    begin = static_cast<int64_t>(offset() + row) * length;
    end = begin + length;
  } else {
    refuse(format());
  }
  require_within(begin, end, limit);
  return {begin, end};
}

template <class Offset>
std::string_view ArrowColumn::text(size_t row) const {
  const Offset begin = at<Offset>(row), end = at<Offset>(row + 1);
  require_within(begin, end, at<Offset>(size()));
  return {buffer(2) + begin, static_cast<size_t>(end - begin)};
}

std::string_view ArrowColumn::viewed_text(size_t row) const {
  struct View {
    int32_t length, prefix, buffer, start;
  };
  const auto view = at<View>(row);
  const auto length = static_cast<size_t>(view.length);
  if (length <= 12) return {address<View>(row) + sizeof view.length, length};
  // After the validity and the views come the data buffers, and last their sizes.
  require_within(0, view.buffer, array_->n_buffers - 4);
  const auto* sizes = static_cast<const int64_t*>(array_->buffers[array_->n_buffers - 1]);
  require_within(view.start, int64_t{view.start} + view.length, sizes[view.buffer]);
  return {buffer(2 + static_cast<size_t>(view.buffer)) + view.start, length};
}

LabelReader::LabelReader(ArrowColumn column, LabelTable& table) : column_(column), table_(table) {
  if (!column.is_dictionary()) return;
  dictionary_ = std::make_unique<LabelReader>(column.dictionary(), table);
  const size_t entries = column.dictionary().size();
  if (entries / kSparseDictionary <= column.size()) known_.assign(entries, kMissing);
}

void LabelReader::read(size_t begin, size_t end, Code* codes) {
  const auto read_text = [&](auto text_at) {
    constexpr size_t kRun = 64;
    for (size_t first = begin; first < end; first += kRun) {
      const size_t last = std::min(end, first + kRun);
      if (table_.outgrew_cache() && last - first > 1 && !column_.may_have_nulls()) {
        for (size_t row = first; row < last; ++row) table_.announce(text_at(row), false);
        for (size_t row = first; row < last; ++row) table_.announce(text_at(row), true);
      }
      read_each(first, last, codes + (first - begin),
                [&](size_t row) { return table_.intern(LabelType::text, text_at(row)); });
    }
  };
  switch (column_.format()[0]) {
    case 'c':
      return read_integers<int8_t>(begin, end, codes);
    case 'C':
      return read_integers<uint8_t>(begin, end, codes);
    case 's':
      return read_integers<int16_t>(begin, end, codes);
    case 'S':
      return read_integers<uint16_t>(begin, end, codes);
    case 'i':
      return read_integers<int32_t>(begin, end, codes);
    case 'I':
      return read_integers<uint32_t>(begin, end, codes);
    case 'l':
      return read_integers<int64_t>(begin, end, codes);
    case 'L':
      return read_integers<uint64_t>(begin, end, codes);
    case 'u':
    case 'z':
      return read_text([&](size_t row) { return column_.text<int32_t>(row); });
    case 'U':
    case 'Z':
      return read_text([&](size_t row) { return column_.text<int64_t>(row); });
    case 'v':
      return read_text([&](size_t row) { return column_.viewed_text(row); });
    case 'n':
      return std::fill(codes, codes + (end - begin), kMissing);
    default:
      refuse(column_.format());
  }
}

template <class CodeOf>
void LabelReader::read_each(size_t begin, size_t end, Code* codes, CodeOf code_of) {
  if (column_.may_have_nulls()) {
    for (size_t row = begin; row < end; ++row)
      *codes++ = column_.is_null(row) ? Code{kMissing} : code_of(row);
  } else {
    for (size_t row = begin; row < end; ++row) *codes++ = code_of(row);
  }
}

template <class Integer>
void LabelReader::read_integers(size_t begin, size_t end, Code* codes) {
  const auto value_at = [values = column_.address<Integer>(0)](size_t row) {
    Integer value;
    std::memcpy(&value, values + row * sizeof value, sizeof value);
    return value;
  };
  if (dictionary_) {
    return read_each(
        begin, end, codes, [&, known = known_.data(), count = known_.size()](size_t row) {
          const auto entry = static_cast<uint64_t>(value_at(row));
          return entry < count && known[entry] != kMissing ? known[entry] : look_up(entry);
        });
  }
  read_each(begin, end, codes, [&](size_t row) {
    const auto label = static_cast<int64_t>(value_at(row));
    return std::is_unsigned_v<Integer> && label < 0 ? Code{kTooLarge} : table_.intern(label);
  });
}

Code LabelReader::look_up(uint64_t entry) {
  require_within(0, static_cast<int64_t>(entry),
                 static_cast<int64_t>(dictionary_->column_.size()) - 1);
  Code code;
  dictionary_->read(entry, entry + 1, &code);
  if (!known_.empty()) known_[entry] = code;
  return code;
}

}  // namespace epimine::ingest
