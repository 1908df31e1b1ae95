#include <atomic>

#include "stack/machine.h"
#include "stack/memo.h"
#include "stack/stack.h"
#include "stack/walk.h"

namespace junkyard::stack {
namespace {

// A thread or a program that allocates less than this is better off without a memo.
constexpr uint32_t kCapturesBeforeMemo = 32;

constinit std::atomic<uint64_t> unloads{0};

// The latest stack of this thread that ended early, for last_frame_of().
struct Unfinished {
  Id id = kNone;
  FrameState last_frame;
};
constinit thread_local Unfinished unfinished{};

// The loader frees its record of a library before it can load another in the same place.
bool called_by_loader(const Caller& from) {
  const Location* location = return_addresses.find(strip_signature(from.pc));
  return location != nullptr && location->module != nullptr && location->module->loader;
}

Id walk(const Caller& from, size_t max_frames, Range own_stack, WordsRead& words_read) {
  FrameList frames(max_frames);
  if (!walk_quickly(from, own_stack, frames, words_read)) {
    words_read.spoil();
    frames.clear();
    walk_fully(from, own_stack, frames);
  }
  return deposit(frames);
}

// The quick walk keeps no registers, so this walks again.
[[gnu::noinline]] void note_last_frame(Id id, const Caller& from, size_t max_frames) {
  FrameList frames(max_frames);
  unfinished = {id, walk_fully(from, {}, frames)};
}

}  // namespace

Id Recorder::capture(const Caller& from, size_t max_frames) {
  // This is the case in a signal handler that has interrupted us.
  if (busy_) [[unlikely]]
    return stack::capture(from, max_frames);
  busy_ = true;
  std::atomic_signal_fence(std::memory_order_seq_cst);
  if (memo_ == nullptr || max_frames != max_frames_ ||
      unloads_ != unloads.load(std::memory_order_acquire)) [[unlikely]] {
    return capture_with_new_memo(from, max_frames);
  }
  const Id id = memo_->find_expected(from);
  return id != kNone ? finish(id) : capture_unexpected(from);
}

Id Recorder::finish(Id id) {
  std::atomic_signal_fence(std::memory_order_seq_cst);
  busy_ = false;
  return id;
}

[[gnu::noinline]] Id Recorder::capture_with_new_memo(const Caller& from, size_t max_frames) {
  unloads_ = unloads.load(std::memory_order_acquire);
  max_frames_ = max_frames;
  if (memo_ != nullptr) {
    memo_->clear();
  } else if (++captures_without_memo_ % kCapturesBeforeMemo == 0) {
    memo_ = Memo::replace(nullptr);
  }
  return memo_ != nullptr ? capture_unexpected(from) : capture_by_walking(from);
}

[[gnu::noinline]] Id Recorder::capture_unexpected(const Caller& from) {
  const Id id = memo_->find(from);
  return id != kNone ? finish(id) : capture_by_walking(from);
}

[[gnu::noinline]] Id Recorder::capture_by_walking(const Caller& from) {
  WordsRead words_read(from.sp, memo_ != nullptr ? memo_->room() : std::span<StackWord>{});
  if (called_by_loader(from)) {
    forget_unloaded_code();
    words_read.spoil();
  }
  const Id id = walk(from, max_frames_, own_stack_.extend_towards(from.sp), words_read);
  if (memo_ != nullptr && id != kNone && !words_read.spoilt()) {
    memo_->add(from, words_read, id);
    if (memo_->full()) memo_ = Memo::replace(memo_);
  }
  return finish(id);
}

void Recorder::reset() {
  // The memo stays: its entries prove themselves on any stack.
  if (busy_) memo_ = nullptr;  // Its thread was lost half-way, to a fork or a jump.
  busy_ = false;
  own_stack_ = {};
}

Id capture(const Caller& from, size_t max_frames) {
  forget_unloaded_code();
  WordsRead unused(from.sp, {});
  const Id id = walk(from, max_frames, {}, unused);
  if (ends_early(id, max_frames)) note_last_frame(id, from, max_frames);
  return id;
}

Id capture_interrupted(const ucontext_t& context, size_t max_frames) {
  forget_unloaded_code();
  FrameList frames(max_frames);
  const FrameState last_frame = walk_fully(context.uc_mcontext, frames);
  const Id id = deposit(frames);
  if (ends_early(id, max_frames)) unfinished = {id, last_frame};
  return id;
}

std::optional<FrameState> last_frame_of(Id id) {
  if (id == kNone || id != unfinished.id) return std::nullopt;
  // The walk may have gone on to an address that proved to be no frame.
  if (frame(id, depth(id) - 1).pc != unfinished.last_frame.place.pc) return std::nullopt;
  return unfinished.last_frame;
}

void forget_unloaded_code() {
  drop_unloaded_modules([] {
    return_addresses.clear();
    unloads.fetch_add(1, std::memory_order_release);
  });
}

}  // namespace junkyard::stack
