// Reports a bad access at the program's own instruction.
#include <ucontext.h>

#include <algorithm>
#include <cerrno>

#include "checks/blocks/damage.h"
#include "checks/libc/bounds.h"
#include "checks/tripwires/trip.h"
#include "checks/tripwires/tripwires.h"
#include "checks/unwritten/notes.h"
#include "os/memory/pages.h"
#include "os/memory/peek.h"
#include "os/process/process.h"
#include "os/signals/masks.h"
#include "os/threads/other_stack.h"
#include "report/report.h"
#include "watch/known_code.h"

#if defined(__x86_64__)

namespace junkyard::checks {
namespace {

// Roomy enough for the host's SIGABRT handler too.
constexpr size_t kSpareStackBytes = 256 * kKiB;

struct SpareStack {
  std::atomic<bool> taken;
  std::atomic<char*> memory;
};
constinit std::array<SpareStack, 64> spare_stacks{};

// The program may be on a stack with no room to spare. Its signal handlers must not see ours.
void on_spare_stack(FunctionRef<void()> work) {
  const os::HandlersBlocked blocked;
  const auto spare = std::ranges::find_if(
      spare_stacks, [](SpareStack& stack) { return !stack.taken.exchange(true); });
  if (spare == spare_stacks.end()) return work();
  if (char* memory = os::map_table_once(spare->memory, kSpareStackBytes)) {
    os::call_on_stack({memory, kSpareStackBytes}, work);
  } else {
    work();
  }
  spare->taken = false;
}

stack::Id stack_of(const Trip& trip) {
  constexpr std::array kPlaces = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RIP, REG_RBP,
                                  REG_RSI, REG_RDI, REG_R8,  REG_R9,  REG_R10, REG_R11,
                                  REG_R12, REG_R13, REG_R14, REG_R15};
  static_assert(kPlaces[Trip::kInstruction] == REG_RIP);
  ucontext_t context{};
  for (size_t number = 0; number < kPlaces.size(); ++number) {
    context.uc_mcontext.gregs[kPlaces[number]] = static_cast<greg_t>(trip.registers[number]);
  }
  context.uc_mcontext.gregs[REG_RSP] = static_cast<greg_t>(trip.stack_pointer());
  return stack::capture_interrupted(context, tripped_heap.settings->frames);
}

void report_access(const Trip& trip) {
  const heap::Directory& directory = *tripped_heap.directory;
  const Range bytes = trip.touched();
  if (const int noted = tripped_heap.settings->noted_byte;
      noted >= 0 && bytes.size() <= room_at(directory, pointer_to(bytes.begin))) {
    return note_load(directory, bytes, static_cast<uint8_t>(noted),
                     {stack_of(trip), os::thread_id()});
  }
  const bool writes = trip.operand().writes != 0;
  FixedText<80> detail;
  Finding finding =
      diagnose_access(directory, bytes.begin, writes ? Access::kWrite : Access::kRead, detail);
  finding.function = writes ? "store" : "load";
  finding.where = {stack_of(trip), os::thread_id()};
  finding.access_size = bytes.size();
  if (writes) excuse_damage(directory, bytes);
  report::submit(finding);
  // The program goes on, so its own instruction must not fault.
  const uintptr_t end = bytes.begin + std::min(bytes.size(), ~bytes.begin);
  for (uintptr_t page = bytes.begin; page < end && is_large_freed_block(directory, page);
       page = round_down(page, os::page_size()) + os::page_size()) {
    if (!os::readable(page)) reopen_freed_page(directory, page);
  }
}

}  // namespace

void junkyard_report_access(Trip& trip) {
  const int host_errno = errno;
  trip.registers[Trip::kInstruction] =
      watch::owner_of_copy(trip.return_address)->code.begin + trip.operand().instruction;
  on_spare_stack([&] { report_access(trip); });
  errno = host_errno;
}

}  // namespace junkyard::checks

#endif
