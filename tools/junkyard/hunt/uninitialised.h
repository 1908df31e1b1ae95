#pragma once

#include <optional>
#include <span>

#include "junkyard/hunt/verdict.h"

namespace junkyard::command {

struct UninitialisedSearch {
  std::optional<Verdict> culprit{};
  // The finding of the run with junk in new blocks. It stands even if no allocation can be blamed
  // for it.
  std::optional<Verdict> under_junk{};
};

// Compares J with Z, and bisects the allocation sites if they differ. `zeroed` are earlier runs
// under Z: if they agree, no more are needed.
UninitialisedSearch search_uninitialised(TrialRunner& runner, std::span<const Trial> zeroed);

}  // namespace junkyard::command
