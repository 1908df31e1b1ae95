#pragma once

#include <atomic>
#include <cstdint>

#pragma GCC visibility push(hidden)
namespace junkyard::api {

// What the program, or a library ahead of us, defines in our place. The standard has most operators
// call a simpler one, and a program that replaces only that one relies on it. 0: not replaced.
struct ReplacedOperators {
  struct Pair {
    uintptr_t single;
    uintptr_t array;
  };

  bool any;
  Pair plain_new;
  Pair aligned_new;
  Pair plain_delete;
  Pair aligned_delete;
  uintptr_t malloc;
  uintptr_t aligned_alloc;
  uintptr_t free;
};

ReplacedOperators replaced_operators();
// The first call of replaced_operators() sets this if nothing is replaced.
extern constinit std::atomic<bool> all_operators_ours;

}  // namespace junkyard::api
#pragma GCC visibility pop
