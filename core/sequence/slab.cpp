#include "sequence/slab.hpp"

#include <cstdlib>
#include <cstring>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace epimine {
namespace {

void* resize_on_heap(void* block, size_t bytes) {
  if (bytes == 0) {
    std::free(block);
    return nullptr;
  }
  void* resized = std::realloc(block, bytes);
  if (!resized) throw std::bad_alloc();
  return resized;
}

}  // namespace

#ifdef __linux__

// Large blocks are mapped directly. The heap would keep the outgrown ones resident, and faulting
// small pages in costs more than filling them.
void* resize_block(void* block, size_t old_bytes, size_t new_bytes) {
  constexpr size_t kHugePage = 2 << 20;
  const auto mapped_size = [](size_t bytes) {
    return bytes < kHugePage / 2 ? 0 : (bytes + kHugePage - 1) / kHugePage * kHugePage;
  };
  const size_t old_mapped = mapped_size(old_bytes);
  const size_t new_mapped = mapped_size(new_bytes);
  if (!old_mapped && !new_mapped) return resize_on_heap(block, new_bytes);

  void* resized;
  if (old_mapped && new_mapped) {
    resized = mremap(block, old_mapped, new_mapped, MREMAP_MAYMOVE);
  } else if (new_mapped) {
    resized = mmap(nullptr, new_mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  } else {
    resized = resize_on_heap(nullptr, new_bytes);
  }
  if (resized == MAP_FAILED) throw std::bad_alloc();
  if (new_mapped > kHugePage) madvise(resized, new_mapped, MADV_HUGEPAGE);
  if (old_mapped && new_mapped) return resized;

  if (block && resized) std::memcpy(resized, block, std::min(old_bytes, new_bytes));
  if (old_mapped) {
    munmap(block, old_mapped);
  } else {
    std::free(block);
  }
  return resized;
}

#else

void* resize_block(void* block, size_t, size_t new_bytes) {
  return resize_on_heap(block, new_bytes);
}

#endif

}  // namespace epimine
