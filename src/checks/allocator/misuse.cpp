// What the Allocator reports about the block that a call names.
#include "checks/allocator/allocator.h"
#include "checks/allocator/families.h"
#include "checks/blocks/damage.h"
#include "checks/blocks/facts.h"
#include "checks/blocks/patterns.h"
#include "report/report.h"

namespace junkyard::checks {
namespace {

using heap::Block;
using heap::Misuse;

constexpr std::string_view kMismatch = "mismatched release";

struct Wording {
  Kind kind;
  std::string_view message;
  std::string_view without_block;
};

Wording wording_of(Misuse misuse) {
  constexpr std::string_view kOutside = "is not in the heap";
  constexpr std::string_view kNoBlock = "is in the heap, but in no block";
  constexpr std::string_view kForgotten = "is in memory that was freed earlier";
  switch (misuse) {
    case Misuse::kNeverCalled:
      return {Kind::kInvalidFree, "malloc() has never been called", kOutside};
    case Misuse::kTooLow:
      return {Kind::kInvalidFree, "junk pointer, too low to make sense", kOutside};
    case Misuse::kTooHigh:
      return {Kind::kInvalidFree, "junk pointer, too high to make sense", kOutside};
    case Misuse::kWrongPage:
      return {Kind::kInvalidFree, "pointer to wrong page", kNoBlock};
    case Misuse::kInsideChunk:
      return {Kind::kInvalidFree, "modified (chunk-) pointer", kNoBlock};
    case Misuse::kInsidePage:
      return {Kind::kInvalidFree, "modified (page-) pointer", kNoBlock};
    case Misuse::kChunkFree:
      return {Kind::kDoubleFree, "chunk is already free", kForgotten};
    case Misuse::kPageFree:
      return {Kind::kDoubleFree, "page is already free", kForgotten};
  }
  __builtin_unreachable();
}

}  // namespace

Kind Allocator::report_misuse(const Call& call, uintptr_t pointer, const ReleaseRequest& request) {
  const Wording wording = wording_of(heap_.classify(pointer));
  const Block block = heap_.directory().block_at(pointer);
  Finding finding;
  finding.kind = wording.kind;
  finding.message = wording.message;
  finding.address = pointer;
  finding.junk_pointer = is_junk_pointer(pointer, settings_);
  finding.block = facts_of(block);
  FixedText<96> detail;
  if (!finding.block) {
    detail.format("{:#x} {}", pointer, wording.without_block);
  } else if (settings_.check_families && request.family < Family::kNewArray &&
             is_array_behind_cookie(block, pointer)) {
    finding.kind = Kind::kMismatchedFree;
    finding.message = kMismatch;
    detail.format("allocated by new[] and released by {}", call.function);
  }
  finding.detail = detail.view();
  report(call, finding);
  return finding.kind;
}

void Allocator::report_mismatch(const Call& call, const Block& block,
                                const ReleaseRequest& request) {
  FixedText<128> detail;
  if (!explain_mismatch(block, request, call, detail)) return;
  Finding finding;
  finding.kind = Kind::kMismatchedFree;
  finding.message = kMismatch;
  finding.address = block.start;
  finding.block = facts_of(block);
  finding.detail = detail.view();
  report(call, finding);
}

void Allocator::report_damage(const Call& call, const Block& block) {
  if (!DamageNote::kind_of(block) || block.record()->damage_reported()) return;
  std::optional<DamageNote> note;
  outside(call.thread, [&] {
    // The neighbours are looked at too, and must hold still.
    const Pause pause(threads_, call.thread);
    note = DamageNote::take(heap_.directory(), block);
  });
  if (note) report(call, note->finding());
}

std::optional<Kind> Allocator::probe(const Call& call, uintptr_t pointer) {
  const Block block = heap_.directory().block_at(pointer);
  if (block.start != pointer || !block || !block.live()) return report_misuse(call, pointer, {});
  const std::optional<Kind> kind = DamageNote::kind_of(block);
  report_damage(call, block);
  return kind;
}

void Allocator::report(const Call& call, Finding finding) {
  finding.function = call.function;
  finding.where = {stack::capture(call.from, settings_.frames), call.thread.id};
  outside(call.thread, [&] { submit(finding); });
}

void Allocator::submit(const Finding& finding) {
  report::submit(finding);
  if (listener_ != nullptr) listener_(finding);
}

void Allocator::outside(Thread& thread, FunctionRef<void()> work) {
  Threads::leave(thread);
  work();
  threads_.enter(thread);
}

}  // namespace junkyard::checks
