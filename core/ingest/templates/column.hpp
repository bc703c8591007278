// The templates of a column of messages.
//
// Messages that differ only in their digits nearly always have the same template, so it is made
// once for all of them. The result is what a Templater gives for each message by itself.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "ingest/templates/templater.hpp"

namespace epimine::templates {

// Laid out as an Arrow dictionary of large strings, in which a template may stand more than once.
// Row i has text[offsets[entries[i]], offsets[entries[i] + 1]).
struct TemplateColumn {
  std::vector<int64_t> entries;
  std::vector<int64_t> offsets{0};
  std::vector<char> text;
};

// Message i is text[offsets[i], offsets[i + 1]). Throws std::out_of_range if one starts outside it.
TemplateColumn templates_of(std::string_view text, std::span<const int64_t> offsets,
                            int version = kNewestVersion);

}  // namespace epimine::templates
