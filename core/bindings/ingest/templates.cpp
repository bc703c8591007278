#include "bindings/ingest/templates.hpp"

#include <nanobind/stl/pair.h>

#include "ingest/templates/templater.hpp"

namespace epimine {

void bind_templates(nb::module_& module) {
  module.def(
      "templates_of", [](const Values<uint8_t>& text, const Values<int64_t>& offsets, int version) {
        templates::TextColumn column = without_gil([&] {
          return templates::templates_of({reinterpret_cast<const char*>(text.data()), text.size()},
                                         view(offsets), version);
        });
        return std::pair(to_bytes(std::move(column.offsets)), to_bytes(std::move(column.text)));
      });
}

}  // namespace epimine
