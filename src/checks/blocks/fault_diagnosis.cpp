#include "checks/blocks/fault_diagnosis.h"

#include <optional>

#include "checks/blocks/facts.h"
#include "checks/blocks/patterns.h"
#include "checks/blocks/suspect.h"
#include "os/signals/fault.h"

namespace junkyard::checks {
namespace {

// How far from a pointer a field or an element may plausibly lie.
constexpr size_t kNullReach = 64 * kKiB;
constexpr size_t kFrameReach = 64 * kKiB;

bool within(size_t reach, uintptr_t value, uintptr_t centre) {
  return value - centre + reach < 2 * reach;
}

std::optional<size_t> find_register(const ucontext_t& context, auto matches) {
  for (size_t index = 0; index < os::general_register_count(); ++index) {
    if (matches(os::general_register(context, index))) return index;
  }
  return std::nullopt;
}

Access access_of(os::FaultAccess access) {
  if (access == os::FaultAccess::kRead) return Access::kRead;
  return access == os::FaultAccess::kWrite ? Access::kWrite : Access::kNone;
}

std::string_view action_of(os::FaultAccess access) {
  if (access == os::FaultAccess::kExecute) return "jump to";
  if (access == os::FaultAccess::kRead) return "read of";
  return access == os::FaultAccess::kWrite ? "write to" : "access to";
}

void describe_wild_address(const siginfo_t& info, const ucontext_t& context,
                           const Settings& settings, Text& detail) {
  const uintptr_t address = address_of(info.si_addr);
  const os::FaultAccess access = os::fault_access(context);
  if (address == 0 && access == os::FaultAccess::kExecute) {
    detail.append("call through a null pointer");
    return;
  }
  detail.format("{} {:#x}, ", action_of(access), address);
  if (address < kNullReach) {
    detail.append(address == 0 ? "a null pointer" : "an offset from a null pointer");
  } else if (is_junk_pointer(address, settings)) {
    detail.append("a pointer loaded from junk-filled memory");
  } else if (info.si_signo == SIGBUS) {
    detail.append(info.si_code == BUS_ADRALN ? "which is misaligned"
                                             : "which is mapped but has no file data behind it");
  } else if (access != os::FaultAccess::kExecute &&
             within(kFrameReach, address, os::stack_pointer(context))) {
    detail.append("beside the stack pointer: probably a stack overflow");
  } else {
    detail.append(info.si_code == SEGV_MAPERR ? "where nothing is mapped"
                                              : "whose page does not allow that");
  }
}

// The processor names no address, so the registers are all there is to go by.
void describe_registers(const ucontext_t& context, const Settings& settings, Text& detail) {
  const auto junk =
      find_register(context, [&](uintptr_t value) { return is_junk_pointer(value, settings); });
  if (junk) {
    detail.format("{} holds {:#x}, probably a pointer loaded from junk-filled memory",
                  os::general_register_name(*junk), os::general_register(context, *junk));
  } else {
    detail.append("the processor names no address: a garbage pointer, or a misaligned vector");
  }
}

// The pointer that the junk was loaded through is often still in a register.
void blame_freed_block(const heap::Directory& directory, const ucontext_t& context,
                       Finding& finding, Text& detail) {
  const auto index = find_register(context, [&](uintptr_t value) {
    const heap::Block block = directory.block_at(value);
    return block && block.freed() && Range{block.start, block.end()}.contains(value);
  });
  if (!index) return;
  finding.address = os::general_register(context, *index);
  finding.block = facts_of(directory.block_at(finding.address));
  finding.access = Access::kNone;
  detail.format("to which {} points; ", os::general_register_name(*index));
}

}  // namespace

bool is_heap_trap(const heap::Directory& directory, const siginfo_t& info) {
  if (info.si_signo != SIGSEGV || !os::has_fault_address(info)) return false;
  const uintptr_t address = address_of(info.si_addr);
  const heap::Span* span = directory.span_at(address);
  if (span == nullptr) return false;
  // The only unused pages that fault are those from which guarded slots will be cut.
  if (span->slots == 0) return span->use == heap::Use::kNeverUsed;
  return span->inaccessible || (span->use == heap::Use::kGuarded && !span->room.contains(address));
}

Finding diagnose_fault(const heap::Directory& directory, const Settings& settings,
                       const siginfo_t& info, const ucontext_t& context, Text& detail) {
  const bool has_address = os::has_fault_address(info);
  const uintptr_t address = has_address ? address_of(info.si_addr) : 0;
  const Access access = has_address ? access_of(os::fault_access(context)) : Access::kNone;
  const heap::Block block = has_address ? suspect_block(directory, address) : heap::Block{};
  const bool trapped = is_heap_trap(directory, info);

  Finding finding{.message = info.si_signo == SIGBUS ? "bus error" : "segmentation fault",
                  .address = address,
                  .access = access};
  if (block && trapped) {
    finding = stray_access(block, address, access);
  } else if (block) {
    finding.block = facts_of(block);
    if (os::fault_access(context) == os::FaultAccess::kExecute) detail.append("run as code");
  } else if (trapped) {
    detail.format("{} {:#x}, a guard page that is beside no block",
                  action_of(os::fault_access(context)), address);
  } else if (has_address) {
    if (is_junk_pointer(address, settings)) blame_freed_block(directory, context, finding, detail);
    describe_wild_address(info, context, settings, detail);
  } else {
    blame_freed_block(directory, context, finding, detail);
    describe_registers(context, settings, detail);
  }
  const auto is_junk = [&](uintptr_t value) { return is_junk_pointer(value, settings); };
  finding.junk_pointer =
      has_address ? is_junk(address) : find_register(context, is_junk).has_value();
  finding.outcome = Outcome::kSignal;
  finding.function = info.si_signo == SIGBUS ? "SIGBUS" : "SIGSEGV";
  finding.detail = detail.view();
  return finding;
}

}  // namespace junkyard::checks
