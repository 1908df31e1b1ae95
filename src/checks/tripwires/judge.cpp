// Decides whether a check found a bug or, as nearly always, ordinary data that equals the trip
// byte. This file is compiled to use general registers only, and must call nothing outside it.
#include "checks/libc/bounds.h"
#include "checks/tripwires/trip.h"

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
  uintptr_t check = 0;  // The address of the stub that last took part in it.
  uintptr_t address = 0;
};
constinit thread_local Sweep sweep;

// Such a sweep gives itself away by reading the first byte of a span, which no block comes near.
// The reads that the same loop then makes at rising addresses belong to it.
bool is_part_of_sweep(const heap::Directory& directory, const Trip& trip, uintptr_t address) {
  constexpr uintptr_t kStubsOfOneLoop = 512;
  constexpr uintptr_t kOutOfOrder = 256;
  const heap::Span& span = *directory.span_at(address);
  const bool starts =
      span.slots != 0 && address == span.pages.begin && address + heap::kWideRedzone < span.first;
  const bool goes_on = trip.return_address - sweep.check + kStubsOfOneLoop < 2 * kStubsOfOneLoop &&
                       address + kOutOfOrder >= sweep.address;
  if (starts) sweep.check = trip.return_address;
  if (starts || goes_on) sweep.address = address;
  return starts || goes_on;
}

}  // namespace

[[gnu::flatten]] bool junkyard_is_bad_access(const Trip& trip) {
  const heap::Directory& directory = *tripped_heap.directory;
  const Range bytes = trip.touched();
  if (bytes.size() <= room_at(directory, pointer_to(bytes.begin))) [[likely]] {
    return false;
  }
  if (!tripped_heap.settings->watch) return false;
  return trip.operand().writes != 0 || !(is_partial_load(directory, trip.operand(), bytes) ||
                                         is_part_of_sweep(directory, trip, bytes.begin));
}

}  // namespace junkyard::checks
