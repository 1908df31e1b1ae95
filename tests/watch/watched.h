#pragma once

#include <string>
#include <vector>

#include "support/process.h"

namespace junkyard::test {

inline std::string watch_path(const std::string& program) {
  return build_path("tests/watch/" + program);
}

inline Result run_watched(const std::vector<std::string>& arguments,
                          std::vector<std::string> environment = {}) {
  environment.insert(environment.begin(), "MALLOC_OPTIONS=W");
  return run({.arguments = arguments, .environment = environment});
}

inline Result run_plainly(const std::vector<std::string>& arguments) {
  return run({.arguments = arguments, .preload = false});
}

inline size_t findings_in(const Result& result) {
  return occurrences(result.err, "\nsuppress: ");
}

}  // namespace junkyard::test
