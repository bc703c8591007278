#include <doctest/doctest.h>

#include <stdexcept>
#include <string>

#include "ingest/templates/column.hpp"

namespace epimine::templates {
namespace {

std::string template_of(std::string_view message) {
  std::vector<char> out;
  Templater().append(message, out);
  return {out.begin(), out.end()};
}

TEST_CASE("values become wildcards, by their form or by their place") {
  CHECK(template_of("Failed password for root from 10.0.0.7 port 22 ssh2") ==
        "Failed password for <*> from <*> port <*>");
  CHECK(template_of("link=down peer=aa:bb:cc:dd:ee:ff owner=bob") ==
        "link=down peer=<*> owner=<*>");
  CHECK(template_of("GET /v1/items/7?full=1") == "GET /v1/items/<*>?<*>");
  CHECK(template_of("ORA-00600: error E101 on P204") == "ORA-00600: error E101 on <*>");
  CHECK(template_of(" \n first 1\nsecond") == "first <*>");
}

TEST_CASE("every start of a message is read within its bounds") {
  const std::string message =
      "GET /a/ user 'x' a= C:\\ b://c fe80:: \xE7\x94\xA8 Mon, 1 <*> it's. k=\"a b\" (1 KB) () "
      "[MY-011] db:80 a.b";
  for (size_t begin = 0; begin < message.size(); ++begin) {
    for (size_t end = begin; end <= message.size(); ++end) {
      // A copy of exactly this size lets the address sanitizer see a read past it.
      const std::vector<char> part(message.begin() + begin, message.begin() + end);
      CHECK(template_of({part.data(), part.size()}).size() <= 4 * part.size());
    }
  }
}

TEST_CASE("a column has a template for each row, and its offsets are checked") {
  const std::vector<int64_t> offsets = {1, 4, 4, 8, 11};
  const TemplateColumn column = templates_of("-a 1bb 2a 7", offsets);
  CHECK(std::string(column.text.begin(), column.text.end()) == "a <*>bb <*>");
  CHECK(column.offsets == std::vector<int64_t>{0, 5, 5, 11});
  CHECK(column.entries == std::vector<int64_t>{0, 1, 2, 0});
  CHECK_THROWS_AS(templates_of("", offsets), std::out_of_range);
}

}  // namespace
}  // namespace epimine::templates
