#pragma once

#include <linux/filter.h>
#include <linux/seccomp.h>

#include <cstdint>
#include <span>

namespace junkyard::os {

// Runs a seccomp filter as the kernel would, and returns its SECCOMP_RET_ value. A program that the
// kernel would not accept yields SECCOMP_RET_KILL_THREAD.
uint32_t run_filter(std::span<const sock_filter> program, const seccomp_data& call);

}  // namespace junkyard::os
