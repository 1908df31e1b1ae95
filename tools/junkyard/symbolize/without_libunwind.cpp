// Takes the place of unwinder.cpp where libunwind is not installed.
#include "junkyard/symbolize/unwinder.h"

namespace junkyard::command {

std::vector<CallingFrame> find_callers(const StackSnapshot& /*snapshot*/,
                                       Symbolizer& /*symbolizer*/) {
  return {};
}

}  // namespace junkyard::command
