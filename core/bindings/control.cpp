#include <nanobind/stl/optional.h>
#include <nanobind/stl/unique_ptr.h>

#include "bindings/bindings.hpp"

namespace epimine {

void bind_control(nb::module_& module) {
  nb::exception<Stopped>(module, "Stopped");
  nb::class_<Control>(module, "Control")
      .def(nb::init<std::optional<double>, std::optional<uint64_t>>(),
           nb::arg("timeout") = nb::none(), nb::arg("memory_limit") = nb::none())
      .def("check", &Control::check)
      .def("renewed", &Control::renewed, nb::arg("timeout") = nb::none())
      .def("cancel", &Control::cancel);
}

}  // namespace epimine
