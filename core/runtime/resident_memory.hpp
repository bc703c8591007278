#pragma once

#include <cstdint>

namespace epimine {

// The bytes of physical memory that the process holds now; 0 if the system does not say.
uint64_t resident_memory();

}  // namespace epimine
