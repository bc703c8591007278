#include "bindings/bindings.hpp"

NB_MODULE(_core, module) {
  // pyarrow keeps buffers of ours until the process ends, which is no leak.
  nanobind::set_leak_warnings(false);
  epimine::bind_control(module);
  epimine::bind_sequence(module);
  epimine::bind_spmf(module);
  epimine::bind_times(module);
  epimine::bind_block(module);
  epimine::bind_gaps(module);
  epimine::bind_builder(module);
  epimine::bind_count(module);
  epimine::bind_watch(module);
  epimine::bind_search(module);
  epimine::bind_analysis(module);
  epimine::bind_discover(module);
}
