#include "runtime/huge_pages.hpp"

#ifdef __linux__
#include <sys/prctl.h>
#endif

namespace epimine {

bool allow_huge_pages([[maybe_unused]] bool allowed) {
#ifdef __linux__
  // Any other answer is an error, or a finer setting that somebody else has made.
  const unsigned long disabled = !allowed;
  return prctl(PR_GET_THP_DISABLE, 0ul, 0ul, 0ul, 0ul) == int{allowed} &&
         prctl(PR_SET_THP_DISABLE, disabled, 0ul, 0ul, 0ul) == 0;
#else
  return false;
#endif
}

}  // namespace epimine
