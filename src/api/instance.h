#pragma once

#include <array>
#include <atomic>
#include <cstddef>

#include "checks/allocator/allocator.h"
#include "heap/directory.h"
#include "options/options.h"

extern "C" __attribute__((visibility("default"))) char* malloc_options;

// The process's one allocator. All of this is usable before any constructor has run.
#pragma GCC visibility push(hidden)
namespace junkyard::api {

extern constinit heap::Directory directory;
extern constinit Options options;
// Null until the thread's first call.
extern constinit thread_local checks::Thread* current_thread;
// The value of `malloc_options` that the settings reflect.
extern constinit std::atomic<const char*> applied_program_flags;

struct alignas(checks::Allocator) AllocatorStorage {
  std::array<std::byte, sizeof(checks::Allocator)> bytes;
};
extern constinit AllocatorStorage allocator_storage;

// Exists once any thread has a state.
inline checks::Allocator& allocator() {
  return *reinterpret_cast<checks::Allocator*>(&allocator_storage);
}
bool allocator_exists();

inline const Settings& settings() {
  return options.settings();
}

// Reads the options and readies the reports, once.
void start();
// This thread's state, made on its first call. Null without memory.
checks::Thread* this_thread();
// Runs `change` while no other thread is in the allocator, then puts the settings into force.
void change_settings(FunctionRef<void()> change);
void apply_program_flags(const char* function);
// The last records of a process that exits or crashes.
void finish_reports();

}  // namespace junkyard::api
#pragma GCC visibility pop
