#include "checks/unwritten/notes.h"

#include "checks/blocks/facts.h"
#include "checks/libc/kernel/argument_memory.h"
#include "report/report.h"

namespace junkyard::checks {
namespace {

// Random data hardly ever repeats one given byte this often.
constexpr size_t kBeyondChance = 4;

// Widens `bytes` in both directions, as far as they keep their value and stay within `limits`.
Range run_around(Range bytes, Range limits, uint8_t byte) {
  while (bytes.begin > limits.begin && *pointer_to<uint8_t>(bytes.begin - 1) == byte) --bytes.begin;
  while (bytes.end < limits.end && *pointer_to<uint8_t>(bytes.end) == byte) ++bytes.end;
  return bytes;
}

// A byte at the border between written and unwritten ones may well be the last that was written.
bool is_amid_fill(const heap::Block& block, Range bytes, uint8_t byte) {
  if (bytes.size() >= kBeyondChance) return true;
  // The program may have protected the next page.
  const uintptr_t page = round_down(bytes.begin, kSmallestPage);
  const Range limits{std::max({block.start, page, bytes.begin - kBeyondChance}),
                     std::min({block.end(), page + kSmallestPage, bytes.end + kBeyondChance})};
  const Range run = run_around(bytes, limits, byte);
  return run.size() >= kBeyondChance && (run.begin < bytes.begin || run.begin == block.start) &&
         (run.end > bytes.end || run.end == block.end());
}

Finding note_about(const heap::Block& block, Range bytes) {
  return {.kind = Kind::kUninitialised,
          .outcome = Outcome::kNote,
          .address = bytes.begin,
          .block = facts_of(block),
          .access = Access::kRead,
          .access_size = bytes.size()};
}

}  // namespace

void note_load(const heap::Directory& directory, Range bytes, uint8_t byte, stack::Event where) {
  const heap::Block block = directory.block_at(bytes.begin);
  if (!block) return;
  Finding note = note_about(block, bytes);
  note.function = "load";
  note.message = "use of unwritten bytes";
  note.where = where;
  note.amid_fill = is_amid_fill(block, bytes, byte);
  report::submit(note);
}

void note_comparison(LibcCall call, const char* left, const char* right, size_t bound) {
  const auto byte = static_cast<uint8_t>(call.settings.noted_byte);
  size_t index = 0;
  while (index < bound && left[index] == right[index] && left[index] != '\0') ++index;
  if (index == bound) return;
  for (const char* place : {left + index, right + index}) {
    if (static_cast<uint8_t>(*place) != byte || call.room_at(place) == kUnlimited) continue;
    const Range bytes{address_of(place), address_of(place) + 1};
    const heap::Block block = call.directory.block_at(bytes.begin);
    Finding note = note_about(block, bytes);
    name_the_call(call, note);
    note.message = "use of unwritten bytes";
    note.amid_fill = is_amid_fill(block, bytes, byte);
    report::submit(note);
  }
}

void note_output(const LibcCall& call, const void* buffer, size_t size) {
  if (call.settings.noted_byte < 0) return;
  const size_t room = call.room_at(buffer);
  if (size == 0 || room == kUnlimited || size > room ||
      !ArgumentMemory(call.directory).readable(buffer, size)) {
    return;
  }
  const auto byte = static_cast<uint8_t>(call.settings.noted_byte);
  const Range all{address_of(buffer), address_of(buffer) + size};
  // A short buffer that is unwritten from end to end is no padding.
  const size_t least = std::min(call.settings.unwritten_run, std::max(size, kBeyondChance));
  for (uintptr_t probe = all.begin + least - 1; probe < all.end; probe += least) {
    if (*pointer_to<uint8_t>(probe) != byte) continue;
    const Range run = run_around({probe, probe + 1}, all, byte);
    if (run.size() < least) continue;
    Finding note = note_about(call.directory.block_at(all.begin), run);
    name_the_call(call, note);
    note.message = "output of unwritten bytes";
    note.amid_fill = run.size() >= kBeyondChance;
    return report::submit(note);
  }
}

}  // namespace junkyard::checks
