#include "ingest/state/state.hpp"

#include <algorithm>
#include <cstring>
#include <vector>

#include "ingest/state/varint.hpp"

namespace epimine::ingest {
namespace {

constexpr std::string_view kMagic = "EPIM";
constexpr char kVersion = 1;
enum Payload : uint8_t { kRows, kLog };

void require(bool sound) {
  if (!sound)
    throw BadInput("the pickled state is damaged or cut short; build it again from the log");
}

class Writer {
 public:
  Writer(Payload holds, std::string_view notes, Control& control) : control_(control) {
    bytes_.append(kMagic);
    bytes_.push_back(kVersion);
    number(holds);
    text(notes);
  }

  void number(uint64_t value) {
    control_.check_at(++numbers_);
    const size_t size = bytes_.size();
    bytes_.resize(size + kMostVarintBytes);
    bytes_.resize(static_cast<size_t>(put_varint(bytes_.data() + size, value) - bytes_.data()));
  }
  void text(std::string_view value) {
    number(value.size());
    bytes_.append(value);
  }
  void labels(const LabelList& list) {
    number(static_cast<uint64_t>(list.type()));
    number(list.size());
    for (uint32_t i = 0; i < list.size(); ++i) text(list[i]);
  }
  // The sign goes to the lowest bit, so that a small step back is short too.
  void times(std::span<const Time> values) {
    number(values.size());
    Time previous = 0;
    for (const Time time : values) {
      const uint64_t step = elapsed(std::exchange(previous, time), time);
      number(step << 1 ^ (0 - (step >> 63)));
    }
  }
  Slab<char> seal() {
    const uint64_t checksum = hash_bytes({bytes_.data(), bytes_.size()});
    bytes_.append({reinterpret_cast<const char*>(&checksum), sizeof checksum});
    return std::move(bytes_);
  }

 private:
  Control& control_;
  Slab<char> bytes_;
  uint64_t numbers_ = 0;
};

class Reader {
 public:
  Reader(Payload holds, std::string_view payload, Control& control)
      : rest_(payload), control_(control) {
    require(number() == holds);
    notes_ = text();
  }

  uint64_t number() {
    control_.check_at(++numbers_);
    const char* at = rest_.data();
    const auto value = take_varint(at, at + rest_.size());
    require(value.has_value());
    rest_.remove_prefix(static_cast<size_t>(at - rest_.data()));
    return *value;
  }
  uint32_t below(uint64_t limit) {
    const uint64_t value = number();
    require(value < limit);
    return static_cast<uint32_t>(value);
  }
  // The number of things that follow, each of a byte or more.
  uint32_t count() {
    const uint32_t value = below(kMaxEvents + 1);
    require(value <= rest_.size());
    return value;
  }
  std::string_view text() {
    const size_t size = count();
    const std::string_view value = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return value;
  }
  LabelList labels() {
    LabelList list(static_cast<LabelType>(below(3)));
    for (uint32_t left = count(); left > 0; --left) {
      const std::string_view key = text();
      require(list.type() == LabelType::text
                  ? key.size() <= kMaxLabelBytes && is_utf8(key)
                  : list.type() == LabelType::integer && key.size() == 8);
      list.push_back(key);
    }
    return list;
  }
  Slab<Time> times() {
    Slab<Time> values(count());
    uint64_t time = 0;
    for (size_t i = 0; i < values.size(); ++i) {
      const uint64_t step = number();
      values[i] = static_cast<Time>(time += step >> 1 ^ (0 - (step & 1)));
    }
    return values;
  }
  std::string finish() const {
    require(rest_.empty());
    return std::string(notes_);
  }

 private:
  std::string_view rest_;
  std::string_view notes_;
  Control& control_;
  uint64_t numbers_ = 0;
};

LabelTable read_table(Reader& in, Control& control) {
  const LabelList labels = in.labels();
  LabelTable table(labels.type());
  for (uint32_t i = 0; i < labels.size(); ++i) {
    control.check_at(i);
    require(table.intern(labels.type(), labels[i]) == i);
  }
  return table;
}

LabelList read_ordered_labels(Reader& in) {
  LabelList labels = in.labels();
  for (uint32_t i = 1; i < labels.size(); ++i) require(labels[i - 1] < labels[i]);
  return labels;
}

std::vector<Tick> read_group_starts(Reader& in, std::span<const Time> times, size_t groups) {
  std::vector<Tick> starts{0};
  for (; groups > 0; --groups) {
    const Tick begin = starts.back(), end = begin + in.below(times.size() - begin) + 1;
    for (Tick tick = begin + 1; tick < end; ++tick) require(times[tick - 1] < times[tick]);
    starts.push_back(end);
  }
  require(starts.back() == times.size());
  return starts;
}

}  // namespace

Slab<char> encode(const Rows& rows, std::string_view notes, Control& control) {
  Writer out(kRows, notes, control);
  out.labels(rows.event_labels.labels());
  out.labels(rows.group_labels.labels());
  out.times(rows.times.view());
  const bool grouped = rows.group_labels.labels().size() > 0;
  for (size_t row = 0; row < rows.size(); ++row) {
    out.number(rows.events[row]);
    if (grouped) out.number(rows.groups[row]);
  }
  return out.seal();
}

Decoded<Rows> decode_rows(std::string_view payload, Control& control) {
  Reader in(kRows, payload, control);
  Rows rows;
  rows.event_labels = read_table(in, control);
  rows.group_labels = read_table(in, control);
  Slab<Time> times = in.times();
  rows.grow(times.size());
  rows.times = std::move(times);
  const uint32_t events = rows.event_labels.labels().size(),
                 groups = rows.group_labels.labels().size();
  for (size_t row = 0; row < rows.size(); ++row) {
    rows.events.view().set_last(row, in.below(events));
    rows.groups.view().set_last(row, groups ? in.below(groups) : 0);
  }
  return {std::move(rows), in.finish()};
}

Slab<char> encode(const Log& log, std::string_view notes, Control& control) {
  const Sequence& sequence = log.sequence;
  Writer out(kLog, notes, control);
  out.labels(log.events);
  out.labels(log.groups);
  out.times(sequence.times());
  // Nothing is empty and nothing repeats, so each count and step is written less one.
  const std::span<const Tick> starts = sequence.group_starts();
  for (size_t i = 1; i < starts.size(); ++i) out.number(starts[i] - starts[i - 1] - 1);
  for (Event event = 0; event < sequence.distinct_events(); ++event) {
    out.number(sequence.locations(event).size() - 1);
    Tick next = 0;
    for (const Tick tick : sequence.locations(event))
      out.number(tick - std::exchange(next, tick + 1));
  }
  return out.seal();
}

Decoded<Log> decode_log(std::string_view payload, Control& control) {
  Reader in(kLog, payload, control);
  LabelList events = read_ordered_labels(in);
  LabelList groups = read_ordered_labels(in);
  Slab<Time> times = in.times();
  const size_t group_count = groups.type() == LabelType::none ? times.size() > 0 : groups.size();
  std::vector<Tick> group_starts = read_group_starts(in, times.view(), group_count);

  Slab<Tick> locations;
  std::vector<uint32_t> location_starts{0};
  std::vector<bool> used(times.size());
  for (Event event = 0; event < events.size(); ++event) {
    Tick next = 0;
    for (uint32_t left = in.below(kMaxEvents - locations.size()) + 1; left > 0; --left) {
      next += in.below(times.size() - next);
      used[next] = true;
      locations.push_back(next++);
    }
    location_starts.push_back(static_cast<uint32_t>(locations.size()));
  }
  require(std::find(used.begin(), used.end(), false) == used.end());
  return {{Sequence(std::move(times), std::move(group_starts), std::move(locations),
                    std::move(location_starts)),
           std::move(events), std::move(groups)},
          in.finish()};
}

std::string_view payload_of(std::string_view state) {
  constexpr size_t kHeader = kMagic.size() + 1;
  uint64_t checksum;
  require(state.size() >= kHeader + sizeof checksum && state.starts_with(kMagic));
  if (state[kMagic.size()] != kVersion) {
    throw BadInput(
        "the pickled state is from another version of epimine; build it again from the log");
  }
  std::memcpy(&checksum, &state[state.size() - sizeof checksum], sizeof checksum);
  state.remove_suffix(sizeof checksum);
  require(checksum == hash_bytes(state));
  return state.substr(kHeader);
}

}  // namespace epimine::ingest
