// Decides whether a check found a bug or, as nearly always, ordinary data that equals the trip
// byte. This file is compiled to use general registers only, and must call nothing outside it.
#include <array>
#include <atomic>

#include "checks/libc/bounds.h"
#include "checks/tripwires/trip.h"
#include "checks/unwritten/notes.h"

namespace junkyard::checks {
namespace {

// Optimised code may load a whole aligned word or vector of which it needs only a part. That
// cannot fault, and Valgrind allows it too.
bool is_partial_load(const heap::Directory& directory, const watch::Operand& operand, Range bytes) {
  const size_t size = operand.size;
  if (operand.repeat != watch::Operand::kOnce || size < 4 || (size & (size - 1)) != 0 ||
      bytes.begin % size != 0) {
    return false;
  }
  for (uintptr_t address = bytes.begin; address < bytes.end; address += heap::kMinAlignment) {
    if (room_at(directory, pointer_to(address)) != 0) return true;
  }
  return room_at(directory, pointer_to(bytes.end - 1)) != 0;
}

// A collector or a core dumper reads all the memory that /proc/self/maps shows, ours included.
struct Sweep {
  uintptr_t check = 0;  // The address of the stub that began it.
  uintptr_t address = 0;
  const heap::Span* span = nullptr;
};
constinit thread_local Sweep sweep;

// Such a sweep gives itself away by reading the first byte of a span, which no block comes near.
// The reads that the same loop then makes at rising addresses belong to it, in that span and in
// pages that have no such first byte to give it away.
bool is_part_of_sweep(const heap::Directory& directory, const Trip& trip, uintptr_t address) {
  constexpr uintptr_t kStubsOfOneLoop = 512;
  constexpr uintptr_t kOutOfOrder = 256;
  const heap::Span& span = *directory.span_at(address);
  const bool starts =
      span.slots != 0 && address == span.pages.begin && address + heap::kWideRedzone < span.first;
  const bool same_span = &span == sweep.span || span.slots == 0 || span.lead != heap::kWideRedzone;
  // An unrolled loop has several checks, whose addresses follow closely on each other.
  const bool same_loop =
      trip.return_address == sweep.check ||
      (trip.return_address - sweep.check + kStubsOfOneLoop < 2 * kStubsOfOneLoop &&
       address < sweep.address + kOutOfOrder);
  const bool goes_on = same_span && same_loop && address + kOutOfOrder >= sweep.address;
  if (starts) sweep = {trip.return_address, address, &span};
  if (goes_on) sweep.address = address;
  return starts || goes_on;
}

// The checks that have made a note. One that is pushed out of here just makes its note again.
constinit std::array<std::atomic<uint32_t>, 1U << 16> recent_notes{};

// The load is within its room. A check makes a note for each of a few allocation sites.
bool is_new_load_of(uint8_t byte, const heap::Directory& directory, const Trip& trip, Range bytes) {
  constexpr uint64_t kSitesPerCheck = 8;
  heap::Span* span = directory.span_at(bytes.begin);
  if (span == nullptr || span->slot_of(bytes.begin) >= span->slots || trip.operand().reads == 0 ||
      trip.operand().repeat != watch::Operand::kOnce) {
    return false;
  }
  const heap::Record* record = heap::Block::in(*span, span->slot_of(bytes.begin)).record();
  if (record == nullptr) return false;
  const uint64_t site = record->allocation().stack % kSitesPerCheck;
  const uint64_t hash = (trip.return_address * kSitesPerCheck + site) * kHashFactor;
  std::atomic<uint32_t>& place = recent_notes[(hash >> 48) % recent_notes.size()];
  const uint32_t mark = static_cast<uint32_t>(hash >> 16) | 1;
  if (place.load(std::memory_order_relaxed) == mark || !holds_only(bytes, byte)) return false;
  place.store(mark, std::memory_order_relaxed);
  return true;
}

}  // namespace

[[gnu::flatten]] bool junkyard_must_report(const Trip& trip) {
  const heap::Directory& directory = *tripped_heap.directory;
  const Range bytes = trip.touched();
  if (bytes.size() <= room_at(directory, pointer_to(bytes.begin))) [[likely]] {
    const int noted = tripped_heap.settings->noted_byte;
    return noted >= 0 && is_new_load_of(static_cast<uint8_t>(noted), directory, trip, bytes);
  }
  if (!tripped_heap.settings->watch) return false;
  return trip.operand().writes != 0 || !(is_partial_load(directory, trip.operand(), bytes) ||
                                         is_part_of_sweep(directory, trip, bytes.begin));
}

}  // namespace junkyard::checks
