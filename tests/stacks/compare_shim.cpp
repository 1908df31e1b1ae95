// Preloaded over glibc's allocator, it captures the stack of every call both with our recorder and
// with libunwind. It ends the process at the first difference, and otherwise prints a count.
#define UNW_LOCAL_ONLY
#include <libunwind.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>

#include "api/export.h"
#include "base/text.h"
#include "os/files/file.h"
#include "stack/stack.h"

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*)
extern "C" void* __libc_malloc(size_t size);
extern "C" void* __libc_calloc(size_t count, size_t size);
extern "C" void* __libc_realloc(void* block, size_t size);
extern "C" void __libc_free(void* block);
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*)

namespace junkyard {
namespace {

constexpr size_t kFrames = 16;

constinit thread_local stack::Recorder recorder;
constinit thread_local bool comparing = false;
constinit std::atomic<size_t> compared{0};

[[noreturn]] void show_difference(stack::Id ours, std::span<void*> theirs) {
  FixedText<4096> text;
  for (size_t index = 0; index < stack::depth(ours); ++index) {
    const stack::Frame frame = stack::frame(ours, index);
    text.format("ours: {:#x}", frame.pc);
    if (frame.module != nullptr) {
      text.format(" {}+{:#x}", frame.module->name, frame.pc - frame.module->bias);
    }
    text.append('\n');
  }
  for (void* pc : theirs) text.format("libunwind: {}\n", pc);
  os::write_all(STDERR_FILENO, text.view());
  _exit(EXIT_FAILURE);
}

// Beyond such a frame libunwind guesses, and we stop.
bool lacks_tables(void* return_address) {
  unw_proc_info_t function;
  return unw_get_proc_info_by_ip(unw_local_addr_space, address_of(return_address) - 1, &function,
                                 nullptr) != 0;
}

void compare(const stack::Caller& from) {
  if (comparing) return;
  comparing = true;
  const stack::Id ours = recorder.capture(from, kFrames);
  std::array<void*, kFrames + 8> trace{};
  auto* const end = trace.data() + unw_backtrace(trace.data(), trace.size());
  auto* const begin = std::find(trace.data(), end, pointer_to(from.pc));
  const std::span theirs(begin, std::min<size_t>(end - begin, kFrames));
  const size_t depth = stack::depth(ours);
  bool same = depth == theirs.size() ||
              (depth != 0 && depth < theirs.size() && lacks_tables(theirs[depth - 1]));
  for (size_t index = 0; same && index < depth; ++index) {
    same = stack::frame(ours, index).pc == address_of(theirs[index]);
  }
  if (!same) show_difference(ours, theirs);
  ++compared;
  comparing = false;
}

[[gnu::destructor]] void print_count() {
  FixedText<64> text;
  os::write_all(STDERR_FILENO, text.format("equal stacks: {}\n", compared.load()).view());
}

}  // namespace
}  // namespace junkyard

JUNKYARD_EXPORT void* malloc(size_t size) noexcept {
  junkyard::compare(junkyard::stack::caller());
  return __libc_malloc(size);
}

JUNKYARD_EXPORT void* calloc(size_t count, size_t size) noexcept {
  junkyard::compare(junkyard::stack::caller());
  return __libc_calloc(count, size);
}

JUNKYARD_EXPORT void* realloc(void* block, size_t size) noexcept {
  junkyard::compare(junkyard::stack::caller());
  return __libc_realloc(block, size);
}

JUNKYARD_EXPORT void free(void* block) noexcept {
  junkyard::compare(junkyard::stack::caller());
  __libc_free(block);
}
