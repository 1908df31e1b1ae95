#include "checks/libc/kernel/detour.h"

#include <sys/uio.h>

#include <algorithm>
#include <cstring>

#include "heap/heap.h"
#include "os/memory/pages.h"
#include "os/memory/peek.h"

namespace junkyard::checks {
namespace {

// The program's own header and vector may be constant, so the call gets copies.
struct Description {
  msghdr header;
  std::array<iovec, UIO_MAXIOV> pieces;
};

bool needs_detour(const Shortfall& shortfall) {
  return shortfall.meets_guard && shortfall.access == Access::kWrite &&
         shortfall.measure == Shortfall::Measure::kCounted && shortfall.stored_count == nullptr &&
         !shortfall.may_discard && shortfall.claimed < heap::Heap::kLargestRequest &&
         os::readable(address_of(shortfall.buffer), shortfall.room);
}

}  // namespace

void Detour::begin(const Shortfall& shortfall, Arguments& arguments) {
  if (!needs_detour(shortfall)) return;
  const size_t front = round_up(sizeof(Description), os::page_size());
  const size_t size = front + round_up(shortfall.claimed, os::page_size());
  const uintptr_t mapping = os::map(size);
  if (mapping == 0) return;
  shortfall_ = &shortfall;
  scratch_ = {mapping, mapping + size};

  const Operand& operand = *shortfall.operand;
  uintptr_t& argument = arguments[operand.pointer - 1];
  Description& copy = *pointer_to<Description>(mapping);
  copy.pieces[shortfall.piece].iov_base = pointer_to(mapping + front);
  const auto copy_pieces = [&](const iovec* pieces, size_t count) {
    std::copy_n(pieces, std::min(count, copy.pieces.size()), copy.pieces.data());
    copy.pieces[shortfall.piece].iov_base = pointer_to(mapping + front);
    return copy.pieces.data();
  };
  if (operand.form == Operand::Form::kVector) {
    argument = address_of(copy_pieces(pointer_to<iovec>(argument), operand.count.value(arguments)));
  } else if (operand.form == Operand::Form::kMessage) {
    programs_header_ = pointer_to<msghdr>(argument);
    copy.header = *programs_header_;
    copy.header.msg_iov = copy_pieces(copy.header.msg_iov, copy.header.msg_iovlen);
    argument = mapping;
  } else {
    argument = mapping + front;
  }
}

void Detour::end(long result) {
  if (!active()) return;
  const Description& copy = *pointer_to<Description>(scratch_.begin);
  std::memcpy(const_cast<char*>(shortfall_->buffer), copy.pieces[shortfall_->piece].iov_base,
              std::min(shortfall_->touched(result), shortfall_->room));
  if (programs_header_ != nullptr && result >= 0) {
    programs_header_->msg_namelen = copy.header.msg_namelen;
    programs_header_->msg_controllen = copy.header.msg_controllen;
    programs_header_->msg_flags = copy.header.msg_flags;
  }
  os::unmap(scratch_.begin, scratch_.size());
}

}  // namespace junkyard::checks
