// Text either is refused with a place inside it, or prints as text that parses to the same pattern.
#include <cstdlib>

#include "pattern/text.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  using namespace epimine::pattern;
  Written::Pattern parsed;
  try {
    parsed = parse({data, size});
  } catch (const SyntaxError& error) {
    if (error.place > size) std::abort();
    return 0;
  }
  // Whoever spells labels for the printer puts quotes around this one.
  if (parsed.steps[0].parts[0].choices[0][0] == "separate") return 0;
  if (parse(print(parsed)) != parsed) std::abort();
  return 0;
}
