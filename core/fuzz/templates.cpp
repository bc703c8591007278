#include <algorithm>
#include <string>

#include "ingest/templates/templater.hpp"
#include "invariants.hpp"

namespace epimine::templates {
namespace {

// Whether each character has as many bytes as its first one announces.
bool has_whole_characters(std::string_view text) {
  int owed = 0;
  for (const unsigned char byte : text) {
    if (((byte & 0xC0) == 0x80) != (owed > 0)) return false;
    owed = owed ? owed - 1 : (byte >= 0xC0) + (byte >= 0xE0) + (byte >= 0xF0);
  }
  return owed == 0;
}

void fuzz(std::string_view message) {
  Templater templater;
  std::vector<char> fresh, again;
  const bool ignores_digits = templater.append(message, fresh);
  require(fresh.size() <= 4 * message.size() && std::ranges::count(fresh, '\n') == 0);
  require(!has_whole_characters(message) || has_whole_characters({fresh.data(), fresh.size()}));

  // What came before makes no difference.
  templater.append(message.substr(message.size() / 2), again);
  again.clear();
  templater.append(message, again);
  require(fresh == again);

  std::string other(message);
  for (char& byte : other) byte = byte == '9' ? '0' : byte >= '0' && byte < '9' ? byte + 1 : byte;
  again.clear();
  templater.append(other, again);
  require(!ignores_digits || fresh == again);
}

}  // namespace
}  // namespace epimine::templates

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  epimine::templates::fuzz({data, size});
  return 0;
}
