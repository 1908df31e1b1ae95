#include "watch/interruption.h"

#include "os/signals/fault.h"
#include "watch/image.h"
#include "watch/known_code.h"

namespace junkyard::watch {
namespace {

#if defined(__x86_64__)
void resume_at(ucontext_t& context, uintptr_t pc) {
  context.uc_mcontext.gregs[REG_RIP] = static_cast<greg_t>(pc);
}

void clear_rcx(ucontext_t& context) {
  context.uc_mcontext.gregs[REG_RCX] = 0;
}
#else
// Nothing is copied on this processor.
void resume_at(ucontext_t& /*context*/, uintptr_t /*pc*/) {}
void clear_rcx(ucontext_t& /*context*/) {}
#endif

// Where to go on if the check at `pc` cannot read its byte. `pc` itself if that is no check.
uintptr_t after_check(uintptr_t pc) {
  const KnownCode* owner = owner_of_copy(pc);
  if (owner == nullptr) return pc;
  const ImageHeader& image = *owner->image;
  const uintptr_t offset = pc - address_of(&image);
  if (offset >= image.stubs.offset)
    return is_stub_load(pointer_to<const uint8_t>(pc)) ? pc + kStubLoadBytes : pc;
  const std::optional<Origin> origin = origin_of(image, offset);
  return origin && origin->in_check ? address_of(&image) + origin->next_copy : pc;
}

// These two give back an address that has no counterpart.
uintptr_t original_address(uintptr_t copy) {
  const KnownCode* owner = owner_of_copy(copy);
  if (owner == nullptr) return copy;
  const ImageHeader& image = *owner->image;
  const std::optional<Origin> origin = origin_of(image, copy - address_of(&image));
  return origin ? owner->code.begin + origin->original : copy;
}

uintptr_t copy_address(uintptr_t original) {
  const KnownCode* owner = owner_of_original(original);
  if (owner == nullptr || owner->restored) return original;
  const ImageHeader& image = *owner->image;
  const std::optional<uint32_t> copy = copy_of(image, original - owner->code.begin);
  return copy ? address_of(&image) + *copy : original;
}

}  // namespace

bool is_at_check(const ucontext_t& context) {
  const uintptr_t pc = os::instruction_pointer(context);
  return after_check(pc) != pc;
}

void step_over_check(ucontext_t& context) {
  const uintptr_t pc = os::instruction_pointer(context);
  if (is_stub_load(pointer_to<const uint8_t>(pc))) clear_rcx(context);
  resume_at(context, after_check(pc));
}

bool is_in_copy(const ucontext_t& context) {
  return owner_of_copy(os::instruction_pointer(context)) != nullptr;
}

void with_original_shown(ucontext_t& context, FunctionRef<bool()> handle) {
  const uintptr_t copy = os::instruction_pointer(context);
  const uintptr_t original = original_address(copy);
  resume_at(context, original);
  if (!handle()) return;
  const uintptr_t pc = os::instruction_pointer(context);
  resume_at(context, pc == original ? copy : copy_address(pc));
}

}  // namespace junkyard::watch
