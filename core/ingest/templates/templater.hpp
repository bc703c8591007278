// Turns a log message into its template: "Failed password for root from 10.0.0.7" becomes
// "Failed password for <*> from <*>".
//
// Template miners such as Drain learn from the messages that came before, so their labels depend on
// the order of the rows. Here a template is a function of one message and nothing else, which makes
// it the same in any order, on any worker, and in a stream.
//
// Stored results hold templates, so a version's rules must never change: a new rule needs a new
// version.
#pragma once

#include <string_view>
#include <vector>

#include "ingest/templates/tokens.hpp"

namespace epimine::templates {

inline constexpr int kNewestVersion = 2;

// It holds only scratch space, so one serves many messages, on one thread.
class Templater {
 public:
  explicit Templater(int version = kNewestVersion) : version_(version) {}

  // Appends the template of the first line of `message` that is not blank. It takes any bytes, and
  // gives UTF-8 for UTF-8. Returns true only if other digits in the same places would give the same
  // template.
  bool append(std::string_view message, std::vector<char>& out);

 private:
  int version_;
  std::vector<Token> tokens_;
};

}  // namespace epimine::templates
