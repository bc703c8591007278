#include <algorithm>

#include "ingest/parse/spmf_parser.hpp"
#include "invariants.hpp"

namespace epimine {
namespace {

// Arrow reads these columns without checking them.
void require_columns(const SpmfBlock& block, bool timed) {
  const size_t ticks = block.lines.size();
  require(block.positions.size() == ticks && block.event_offsets.size() == ticks + 1);
  require(block.time_offsets.size() == (timed ? ticks : 0) + 1);
  require(rises<int32_t>(block.event_offsets) && rises<int64_t>(block.lines));
  require(std::is_sorted(block.time_offsets.begin(), block.time_offsets.end()));
  require(block.event_offsets.back() == std::ssize(block.events));
  require(block.time_offsets.back() == std::ssize(block.times));
}

template <class T>
void append(std::vector<T>& to, const std::vector<T>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

void fuzz(std::string_view text) {
  SpmfParser at_once;
  const SpmfBlock whole = at_once.parse(text);
  require_columns(whole, at_once.timed());
  // No line is lost: each gives a tick or a fault.
  require(at_once.position() == std::ssize(whole.lines) + std::ssize(whole.faults));

  // Where the blocks are cut makes no difference.
  SpmfParser by_line;
  SpmfBlock joined;
  while (!text.empty()) {
    const size_t length = std::min(text.find('\n'), text.size() - 1) + 1;
    // A copy of exactly this size lets the address sanitizer see a read past the line.
    const std::vector<char> line(text.begin(), text.begin() + length);
    text.remove_prefix(length);
    const SpmfBlock block = by_line.parse({line.data(), line.size()});
    require_columns(block, by_line.timed());
    append(joined.lines, block.lines);
    append(joined.positions, block.positions);
    append(joined.events, block.events);
    append(joined.times, block.times);
    append(joined.names, block.names);
  }
  require(joined.lines == whole.lines && joined.positions == whole.positions);
  require(joined.events == whole.events && joined.times == whole.times);
  require(joined.names.size() == whole.names.size());
}

}  // namespace
}  // namespace epimine

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  epimine::fuzz({data, size});
  return 0;
}
