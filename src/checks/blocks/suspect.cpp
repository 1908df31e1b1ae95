#include "checks/blocks/suspect.h"

#include "checks/blocks/facts.h"

namespace junkyard::checks {
namespace {

// The lower, the likelier that `address` was meant for `block`.
size_t remoteness(const heap::Block& block, uintptr_t address) {
  // Between two blocks, missing the live one is the simpler mistake.
  constexpr size_t kFreedHandicap = 64;
  if (!block || block.state() == heap::State::kUnused) return SIZE_MAX;
  if (Range{block.start, block.end()}.contains(address)) return 0;
  const size_t gap = address < block.start ? block.start - address : address - block.end() + 1;
  return gap + (block.freed() ? kFreedHandicap : 0);
}

}  // namespace

Range slot_extent(const heap::Block& block) {
  return block.is_chunk() ? block.room() : block.span->pages;
}

heap::Block suspect_block(const heap::Directory& directory, uintptr_t address) {
  // Without a slot, the address may be in the few spare bytes at either end of a span.
  constexpr size_t kReach = 64;
  heap::Block best = directory.block_at(address);
  const Range own = best ? slot_extent(best) : Range{address - kReach, address + kReach};
  for (const uintptr_t beside : {own.begin - 1, own.end}) {
    const heap::Block other = directory.block_at(beside);
    if (remoteness(other, address) < remoteness(best, address)) best = other;
  }
  return remoteness(best, address) != SIZE_MAX ? best : heap::Block{};
}

Finding stray_access(const heap::Block& block, uintptr_t address, Access access) {
  const bool write = access == Access::kWrite;
  Finding finding{.address = address, .block = facts_of(block), .access = access};
  if (block.freed()) {
    finding.kind = Kind::kUseAfterFree;
    finding.message = write ? "write to a freed block" : "read of a freed block";
  } else if (address < block.start) {
    finding.kind = Kind::kUnderflow;
    finding.message =
        write ? "write before the start of a block" : "read before the start of a block";
  } else {
    finding.kind = Kind::kOverflow;
    finding.message = write ? "write past the end of a block" : "read past the end of a block";
  }
  if (access == Access::kNone) finding.message = "access outside a live block";
  return finding;
}

}  // namespace junkyard::checks
