#pragma once

#include <string_view>

#include "base/bits.h"
#include "base/function_ref.h"

namespace junkyard::os {

struct Mapping {
  Range range;
  bool readable = false;
  bool writable = false;
  bool shared = false;
  std::string_view name;  // A path, a label such as "[stack]", or nothing.
};

// Visits the mappings of the process in order of address. False if /proc does not give them all.
bool for_each_mapping(FunctionRef<void(const Mapping&)> visit);

}  // namespace junkyard::os
