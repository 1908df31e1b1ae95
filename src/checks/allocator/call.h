#pragma once

#include <cstddef>
#include <cstdint>

#include "checks/allocator/threads.h"
#include "stack/stack.h"

namespace junkyard::checks {

// One call into the allocator, from a thread that has entered it.
struct Call {
  Thread& thread;
  const stack::Caller& from;
  const char* function;
};

enum class Family : uint8_t { kMalloc, kNew, kNewArray, kUnknown };

// A block that the program asks for.
struct AllocationRequest {
  size_t size = 0;
  size_t alignment = 0;  // 0 if the call names none.
  Family family = Family::kMalloc;
  bool zeroed = false;
};

// What a call such as free or operator delete states about the block that it releases.
struct ReleaseRequest {
  static constexpr size_t kAnySize = SIZE_MAX;

  size_t size = kAnySize;
  size_t alignment = 0;
  Family family = Family::kMalloc;
};

}  // namespace junkyard::checks
