#pragma once

#include <vector>

#include "base/function_ref.h"
#include "junkyard/rewrite/analysis/function.h"

// Makes the image of a module. The README in this folder describes the steps.
namespace junkyard::rewrite {

// Is told how many bytes of code have been decoded, by one thread at a time.
using Progress = FunctionRef<void(uint64_t)>;

// A module's code, decoded and with its checks placed.
struct Analysis {
  Functions functions;
  CodeMap entries;
};

// Throws Refusal.
Analysis analyse(const ModuleFile& module, watch::Tests tests, Progress progress);

struct UnwatchedCode {
  Range range;
  const char* reason;
};

struct Rewrite {
  LargeBuffer storage;
  std::span<const uint8_t> image;
  std::vector<UnwatchedCode> unwatched{};  // In order of address.

  const watch::ImageHeader& header() const {
    return *reinterpret_cast<const watch::ImageHeader*>(image.data());
  }
};

// A module that cannot be watched gets an image that says why, so that the answer is cached too.
Rewrite rewrite(const ModuleFile& module, watch::Tests tests, uint64_t key, Progress progress);

}  // namespace junkyard::rewrite
