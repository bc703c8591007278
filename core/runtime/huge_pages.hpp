#pragma once

namespace epimine {

// Says whether the process may get transparent huge pages from now on, and returns whether that is
// a change. It changes nothing on systems other than Linux.
bool allow_huge_pages(bool allowed);

}  // namespace epimine
