#include "bindings/bindings.hpp"

namespace epimine {

void bind_control(nb::module_& module);
void bind_sequence(nb::module_& module);
void bind_spmf(nb::module_& module);
void bind_fields(nb::module_& module);
void bind_times(nb::module_& module);
void bind_block(nb::module_& module);
void bind_builder(nb::module_& module);
void bind_count(nb::module_& module);
void bind_search(nb::module_& module);
void bind_pattern(nb::module_& module);
void bind_watch(nb::module_& module);
void bind_analysis(nb::module_& module);
void bind_incidents(nb::module_& module);
void bind_discover(nb::module_& module);

}  // namespace epimine

NB_MODULE(_core, module) {
  // pyarrow keeps buffers of ours until the process ends, which is no leak.
  nanobind::set_leak_warnings(false);
  epimine::bind_control(module);
  epimine::bind_sequence(module);
  epimine::bind_spmf(module);
  epimine::bind_fields(module);
  epimine::bind_times(module);
  epimine::bind_block(module);
  epimine::bind_builder(module);
  epimine::bind_count(module);
  epimine::bind_search(module);
  epimine::bind_pattern(module);
  epimine::bind_watch(module);
  epimine::bind_analysis(module);
  epimine::bind_incidents(module);
  epimine::bind_discover(module);
}
