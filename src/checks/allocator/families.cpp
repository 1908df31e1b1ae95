#include "checks/allocator/families.h"

#include <array>

#include "checks/allocator/private_operators.h"

namespace junkyard::checks {
namespace {

const char* name_of(Family family) {
  constexpr std::array kNames = {"malloc", "new", "new[]"};
  return kNames[static_cast<size_t>(family)];
}

// An operator that is linked into a library privately shows up here as malloc or free.
bool may_be_private_operator(const heap::Record& record, const ReleaseRequest& request,
                             const Call& call) {
  if (request.family == Family::kMalloc) return may_be_private_delete(call.from.pc);
  if (family_of(record.tag) != Family::kMalloc) return false;
  const stack::Id stack = record.allocation().stack;
  const bool known = stack != stack::kNone && stack::depth(stack) != 0;
  return may_be_private_new(known ? stack::frame(stack, 0).pc : 0);
}

}  // namespace

bool explain_mismatch(const heap::Block& block, const ReleaseRequest& request, const Call& call,
                      Text& detail) {
  const heap::Record& record = *block.record();
  const Family family = family_of(record.tag);
  if (family == Family::kUnknown || request.family == Family::kUnknown) return false;
  if (family != request.family) {
    detail.format("allocated by {} and released by {}", name_of(family), call.function);
    return !may_be_private_operator(record, request, call);
  }
  if (request.size != ReleaseRequest::kAnySize && request.size != block.size()) {
    detail.format("released by {} with a size of {}", call.function, request.size);
    return true;
  }
  if (alignment_of(record.tag) == 0) {
    detail.append("allocated with no alignment");
  } else {
    detail.format("allocated with an alignment of {}", alignment_of(record.tag));
  }
  if (request.alignment == 0) {
    detail.format(" and released by {} with none", call.function);
  } else {
    detail.format(" and released by {} with one of {}", call.function, request.alignment);
  }
  return true;
}

bool is_array_behind_cookie(const heap::Block& block, uintptr_t pointer) {
  if (!block || !block.live() || block.record() == nullptr) return false;
  const uint8_t tag = block.record()->tag;
  const size_t offset = pointer - block.start;
  const bool cookie_sized = offset == 8 || offset == 16 || offset == alignment_of(tag);
  if (family_of(tag) != Family::kNewArray || !cookie_sized || offset > block.size()) return false;
  const size_t count = *pointer_to<size_t>(pointer - sizeof(size_t));
  const size_t bytes = block.size() - offset;
  return count == 0 ? bytes == 0 : count <= bytes && bytes % count == 0;
}

}  // namespace junkyard::checks
