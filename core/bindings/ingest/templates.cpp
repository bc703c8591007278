#include "bindings/ingest/templates.hpp"

#include <nanobind/stl/tuple.h>

#include "ingest/templates/column.hpp"

namespace epimine {

void bind_templates(nb::module_& module) {
  module.def(
      "templates_of", [](const Values<uint8_t>& text, const Values<int64_t>& offsets, int version) {
        templates::TemplateColumn column = without_gil([&] {
          return templates::templates_of({reinterpret_cast<const char*>(text.data()), text.size()},
                                         view(offsets), version);
        });
        return columns(column.entries, column.offsets, column.text);
      });
}

}  // namespace epimine
