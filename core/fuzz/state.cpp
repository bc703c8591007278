// The input is a payload: behind a checksum, the fuzzer would never reach the decoders.
#include "ingest/state/state.hpp"

#include "ingest/rows/indexing.hpp"
#include "invariants.hpp"

namespace epimine {
namespace {

template <class Content>
std::string state_of(const ingest::Decoded<Content>& decoded) {
  Control control;
  const auto state = ingest::encode(decoded.content, decoded.notes, control);
  return {state.data(), state.size()};
}

// Decodes `payload` if it can. What it gives must survive being saved and loaded again.
template <class Content>
std::optional<Content> load(std::string_view payload,
                            ingest::Decoded<Content> (*decode)(std::string_view, Control&)) {
  Control control;
  std::optional<ingest::Decoded<Content>> decoded;
  try {
    decoded.emplace(decode(payload, control));
  } catch (const BadInput&) {
    return {};
  }
  const std::string state = state_of(*decoded);
  require(state_of(decode(ingest::payload_of(state), control)) == state);
  return std::move(decoded->content);
}

void fuzz(std::string_view input) {
  Control control;
  if (const auto log = load(input, ingest::decode_log)) require_sound(*log);
  if (auto rows = load(input, ingest::decode_rows)) {
    require_sound(ingest::finalize(*rows, {}, control));
  }
  try {
    require(ingest::payload_of(input).size() < input.size());
  } catch (const BadInput&) {
    // Nearly every input is refused here, and that is a right answer.
  }
}

}  // namespace
}  // namespace epimine

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  epimine::fuzz({data, size});
  return 0;
}
