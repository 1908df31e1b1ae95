#include "os/process/lineage.h"

#include <atomic>

#include "os/memory/pages.h"
#include "os/process/process.h"

namespace junkyard::os {
namespace {

constinit pid_t claimant = 0;
// The kernel clears the flag when it copies the memory.
constinit std::atomic<bool*> is_original = nullptr;

}  // namespace

void claim_process() {
  claimant = process_id();
  if (is_original != nullptr) *is_original = true;
}

pid_t claiming_process() {
  return claimant;
}

bool is_claimed_process() {
  return claimant == process_id();
}

void watch_for_copies() {
  if (is_original != nullptr) return;
  auto* flag = static_cast<bool*>(map_table_wiped_on_fork(page_size()));
  if (flag != nullptr) *flag = true;
  is_original = flag;
}

bool in_copied_memory() {
  return is_original != nullptr && !*is_original;
}

}  // namespace junkyard::os
