#include "os/process/environment.h"

#include <sys/auxv.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>

#include "os/system_call.h"

// The loader's note of where the kernel put argc, the arguments and the environment.
extern "C" void*
    __libc_stack_end;  // NOLINT(bugprone-reserved-identifier,readability-identifier-naming)

namespace junkyard::os {

const char* const* environment() {
  if (environ != nullptr) return environ;
  const uintptr_t argc = *static_cast<const uintptr_t*>(__libc_stack_end);
  return static_cast<const char* const*>(__libc_stack_end) + 1 + argc + 1;
}

bool runs_privileged() {
  return getauxval(AT_SECURE) != 0;
}

long working_directory(std::span<char> buffer) {
  const long size = system_call(SYS_getcwd, buffer.data(), buffer.size());
  if (size < 0) return size;
  // Outside the process's root the kernel answers "(unreachable)/...".
  return size > 1 && buffer[0] == '/' ? size - 1 : -ENOENT;
}

}  // namespace junkyard::os
