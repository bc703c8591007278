#include "analysis/gaps.hpp"

#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"

namespace epimine {

void bind_gaps(nb::module_& module) {
  module.def("sample_gaps", [](const Sequence& sequence, Tick step, Tick most, Control& control) {
    return without_gil([&] { return sample_gaps(sequence, step, most, control); });
  });
  module.def("fullest_window", [](const Sequence& sequence, uint64_t window, Control& control) {
    return without_gil([&] { return fullest_window(sequence, window, control); });
  });
}

}  // namespace epimine
