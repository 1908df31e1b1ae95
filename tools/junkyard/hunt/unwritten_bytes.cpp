// The step that finds a branch, an address or a system call that depends on unwritten bytes.
//
// A load has read such bytes if it yields the junk of new blocks whatever that junk is. Three runs
// show this. One has negative junk and notes its loads. One does the same with positive junk, which
// a byte with one bit-field set cannot equal too. The first run of the hunt has positive junk and
// notes the negative, so that it shows the instructions which meet such bytes as real data.
#include <fmt/format.h>

#include <algorithm>

#include "junkyard/hunt/steps.h"
#include "junkyard/records/evidence.h"
#include "junkyard/rewrite/uses/use_finder.h"
#include "junkyard/support/console.h"

namespace junkyard::command {
namespace {

// Random data passes one round, which is two runs, at most one time in four.
constexpr int kRoundsAgainstChance = 3;

Setup noting(uint8_t fill, uint8_t noted_byte, bool watch) {
  const char* sign = fill == kNegativeJunk ? "negative" : "positive";
  return {.label = fmt::format("{} junk in new blocks{}", sign,
                               fill == noted_byte ? "" : ", as a control"),
          .watch = watch,
          .fill = fill,
          .noted_byte = noted_byte};
}

// Many callers share one wrapper of write(), so a call goes by its whole stack.
bool by_same_code(const Finding& one, const Finding& other) {
  if (one.function != other.function) return false;
  if (!is_tripped(one)) return identity(one) == identity(other);
  const Frame& ours = one.where.stack.front();
  const Frame& theirs = other.where.stack.front();
  return ours.offset == theirs.offset && ours.module == theirs.module;
}

bool has_note_by_same_code(const Trial& trial, const Finding& note) {
  return std::ranges::any_of(trial.notes,
                             [&](const Finding& other) { return by_same_code(note, other); });
}

// The trial's note of the same code reading the same place in a block of the same site, or null.
const Finding* twin_of(const Finding& note, const Trial& trial) {
  const uint64_t offset = note.address - note.block->start;
  const auto twin = std::ranges::find_if(trial.notes, [&](const Finding& other) {
    const uint64_t its_offset = other.address - other.block->start;
    return other.site == note.site && its_offset < offset + note.access_size &&
           offset < its_offset + other.access_size && by_same_code(note, other);
  });
  return twin != trial.notes.end() ? &*twin : nullptr;
}

rewrite::Use use_of(const Finding& note, rewrite::UseFinder& finder) {
  if (!is_tripped(note)) return rewrite::Use::kOfAllBits;
  const std::string& module = note.where.stack.front().module;
  std::vector<uint64_t> addresses;
  for (const Frame& frame : note.where.stack) {
    if (frame.module != module) break;
    addresses.push_back(frame.offset);
  }
  return finder.find(module, addresses);
}

// Lists the suspects, and returns those whose value is used.
std::vector<Finding> sift_notes(Inquiry& inquiry) {
  rewrite::UseFinder finder;
  std::vector<Finding> used;
  // To set a bit-field in unwritten bytes, a program must first load them and store them again.
  bool bit_field_may_be_set = false;
  for (const Finding& note : inquiry.negative->notes) {
    const rewrite::Use use = use_of(note, finder);
    const bool is_used = use == rewrite::Use::kOfAllBits ||
                         (use == rewrite::Use::kOfSomeBits && !bit_field_may_be_set);
    bit_field_may_be_set |= use == rewrite::Use::kNotSeen;
    if (has_note_by_same_code(inquiry.first, note)) continue;
    inquiry.suspects.push_back(note);
    if (!is_used) continue;
    Finding named = note;
    symbolize(named, inquiry.runner.symbolizer());
    if (!inquiry.runner.is_suppressed(named)) used.push_back(std::move(named));
  }
  return used;
}

// Random data may equal both kinds of junk in one byte or two.
void rule_out_chance(Inquiry& inquiry, std::vector<Finding>& used) {
  const bool watch = inquiry.first.setup.watch;
  say("a few bytes seem to be unwritten; making sure that this is no chance");
  for (int round = 0; round < kRoundsAgainstChance && !used.empty(); ++round) {
    const Trial control = inquiry.run(noting(kPositiveJunk, kNegativeJunk, watch));
    const Trial negative = inquiry.run(noting(kNegativeJunk, kNegativeJunk, watch));
    std::erase_if(used, [&](const Finding& note) {
      return has_note_by_same_code(control, note) || twin_of(note, negative) == nullptr;
    });
  }
}

}  // namespace

bool find_use_of_unwritten_bytes(Inquiry& inquiry) {
  const bool watch = inquiry.first.setup.watch;
  Setup setup = noting(kNegativeJunk, kNegativeJunk, watch);
  setup.count_blocks = watch && !inquiry.all_is_watched();
  inquiry.negative = inquiry.run(setup);
  std::vector<Finding> used = sift_notes(inquiry);
  if (!used.empty()) {
    const Trial positive = inquiry.run(noting(kPositiveJunk, kPositiveJunk, watch));
    std::erase_if(used, [&](const Finding& note) { return twin_of(note, positive) == nullptr; });
    if (!used.empty() && !(used.front().amid_fill && twin_of(used.front(), positive)->amid_fill)) {
      rule_out_chance(inquiry, used);
    }
  }
  // A finding ends its run, so any use came first.
  if (used.empty()) return pursue(inquiry, *inquiry.negative);
  Finding& use = used.front();
  use.detail = "where nothing was written, and " +
               (is_tripped(use) ? "a branch or an address depends on it"
                                : "that is given to " + use.function + "()");
  return inquiry.offer(
      {.finding = use, .setup = setup, .in_child = use.process.pid != inquiry.negative->pid});
}

}  // namespace junkyard::command
