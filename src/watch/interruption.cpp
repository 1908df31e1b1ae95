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

}  // namespace

bool step_over_check(ucontext_t& context) {
  const uintptr_t pc = os::instruction_pointer(context);
  const KnownCode* owner = owner_of_copy(pc);
  if (owner == nullptr) return false;
  const ImageHeader& image = *owner->image;
  if (pc - address_of(&image) >= image.stubs.offset) {
    if (!is_stub_load(pointer_to<const uint8_t>(pc))) return false;
    clear_rcx(context);
    resume_at(context, pc + kStubLoadBytes);
    return true;
  }
  const std::optional<Origin> origin = origin_of(image, pc - address_of(&image));
  if (!origin || !origin->in_check) return false;
  resume_at(context, address_of(&image) + origin->next_copy);
  return true;
}

bool is_in_copy(const ucontext_t& context) {
  return owner_of_copy(os::instruction_pointer(context)) != nullptr;
}

OriginalShown::OriginalShown(ucontext_t& context)
    : context_(context), copy_(os::instruction_pointer(context)), original_(copy_) {
  const KnownCode* owner = owner_of_copy(copy_);
  if (owner == nullptr) return;
  const ImageHeader& image = *owner->image;
  if (const std::optional<Origin> origin = origin_of(image, copy_ - address_of(&image))) {
    original_ = owner->code.begin + origin->original;
    resume_at(context_, original_);
  }
}

OriginalShown::~OriginalShown() {
  const uintptr_t pc = os::instruction_pointer(context_);
  if (pc == original_) {
    resume_at(context_, copy_);
    return;
  }
  const KnownCode* owner = owner_of_original(pc);
  if (owner == nullptr || owner->restored) return;
  const ImageHeader& image = *owner->image;
  if (const auto copy = copy_of(image, pc - owner->code.begin))
    resume_at(context_, address_of(&image) + *copy);
}

}  // namespace junkyard::watch
