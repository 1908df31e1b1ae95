#include "os/memory/peek.h"

#include <linux/futex.h>
#include <sys/prctl.h>
#include <sys/uio.h>

#include <algorithm>
#include <cerrno>

#include "base/bits.h"
#include "os/process/process.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

// Not memcpy: that is one of the calls we check, and these bytes may be a redzone.
__attribute__((no_sanitize("address", "thread"))) void copy_bytes(uintptr_t from, char* to,
                                                                  size_t size) {
  using Word [[gnu::may_alias, gnu::aligned(1)]] = uintptr_t;
  size_t done = 0;
  for (; from % sizeof(Word) == 0 && done + sizeof(Word) <= size; done += sizeof(Word)) {
    *reinterpret_cast<Word*>(to + done) = *pointer_to<const volatile uintptr_t>(from + done);
  }
  for (; done < size; ++done) to[done] = *pointer_to<const volatile char>(from + done);
}

// For a sandbox that forbids signal masks. Few forbid futexes, since every lock needs them.
bool readable_as_futex(uintptr_t address) {
  constexpr uint32_t kUnlikelyValue = 0x9e3779b9;
  const timespec no_time{};
  const long result = system_call(SYS_futex, address, FUTEX_WAIT_PRIVATE, kUnlikelyValue, &no_time);
  return result == -EAGAIN || result == -ETIMEDOUT;
}

size_t probe_and_copy(uintptr_t address, char* into, size_t size) {
  size_t done = 0;
  while (done < size && readable(address + done)) {
    const size_t piece = std::min(size - done, kSmallestPage - (address + done) % kSmallestPage);
    copy_bytes(address + done, into + done, piece);
    done += piece;
  }
  return done;
}

}  // namespace

bool readable(uintptr_t address) {
  // The kernel reads the new mask before it finds that the operation makes no sense.
  constexpr int kNoOperation = -1;
  const uintptr_t mask = round_down(address, sizeof(uint64_t));
  if (mask == 0) return false;
  const long result =
      system_call(SYS_rt_sigprocmask, kNoOperation, mask, nullptr, sizeof(uint64_t));
  return result == -EINVAL || (result == -EPERM && readable_as_futex(mask));
}

bool readable(uintptr_t address, size_t size) {
  const uintptr_t end = address + size;
  if (end < address) return false;
  for (; address < end; address = round_down(address, kSmallestPage) + kSmallestPage) {
    if (!readable(address)) return false;
  }
  return true;
}

bool all_readable(Range pages) {
  constexpr int kPopulateForReading = 22;
  // Emulators accept any advice, even about the null page.
  static constinit std::atomic<long> answer_for_null = 1;
  if (answer_for_null == 1)
    answer_for_null = system_call(SYS_madvise, 0, pages.size(), kPopulateForReading);
  return answer_for_null == -ENOMEM &&
         system_call(SYS_madvise, pages.begin, pages.size(), kPopulateForReading) == 0;
}

size_t peek(uintptr_t address, void* into, size_t size) {
  // A filter that we do not know may kill the process for so unusual a call.
  if (system_call(SYS_prctl, PR_GET_SECCOMP) == 0) {
    const iovec local{into, size};
    const iovec remote{pointer_to(address), size};
    const long copied = system_call(SYS_process_vm_readv, thread_id(), &local, 1, &remote, 1, 0);
    if (copied >= 0) return static_cast<size_t>(copied);
    if (copied == -EFAULT) return 0;
  }
  return probe_and_copy(address, static_cast<char*>(into), size);
}

}  // namespace junkyard::os
