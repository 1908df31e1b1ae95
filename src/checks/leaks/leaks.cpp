#include "checks/leaks/leaks.h"

#include <algorithm>
#include <bit>
#include <optional>
#include <tuple>

#include "base/text.h"
#include "checks/blocks/facts.h"
#include "checks/leaks/leak_marks.h"
#include "checks/leaks/leak_roots.h"
#include "os/memory/peek.h"
#include "os/process/process.h"
#include "os/sandbox/sandbox.h"
#include "os/signals/fault.h"
#include "os/threads/stopped_threads.h"
#include "os/threads/thread_stack.h"
#include "report/report.h"
#include "stack/hash.h"
#include "stack/program_state.h"

namespace junkyard::checks {
namespace {

constexpr std::string_view kNoMemory = "there is not enough memory";
constexpr std::string_view kNoProc = "/proc cannot be read";
constexpr std::string_view kBlind = "the system calls that read memory safely are refused";
constexpr std::string_view kRestless = "a thread that takes no signals keeps running";
constexpr std::string_view kInterrupted = "a call into the allocator was interrupted";

// The leaks of one kind from one site.
class LeakGroups {
 public:
  struct Group {
    Leak leak;
    BlockFacts example;
  };

  explicit LeakGroups(size_t blocks)
      : groups_(std::min(blocks, kMostGroups)), index_(std::bit_ceil(2 * groups_.size() + 1)) {}

  explicit operator bool() const { return groups_ && index_; }

  void add(const BlockFacts& block, bool direct) {
    const stack::Id site = block.allocation.stack;
    for (size_t slot = stack::mix(site, 0);; ++slot) {
      uint32_t& number = index_[slot & (index_.size() - 1)];
      if (number == 0) {
        groups_[count_] = {{.direct = direct}, block};
        number = ++count_;
      }
      Group& group = groups_[number - 1];
      if (group.example.allocation.stack != site || group.leak.direct != direct) continue;
      group.leak.bytes += block.size;
      ++group.leak.blocks;
      return;
    }
  }

  // Direct ones first, and the largest first among each.
  std::span<const Group> sorted() {
    std::ranges::sort(groups_.first(count_), std::greater(), [](const Group& group) {
      return std::tuple(group.leak.direct, group.leak.bytes, group.leak.blocks,
                        stack::site_id(group.example.allocation.stack));
    });
    return groups_.first(count_);
  }

 private:
  static constexpr size_t kMostGroups = size_t{2} << stack::kIdBits;

  const os::Table<Group> groups_;
  const os::Table<uint32_t> index_;
  uint32_t count_ = 0;
};

// What the scanning thread can still use.
struct OwnState : stack::ProgramState {
  Range context;  // Its registers, if a signal has interrupted it.
};

OwnState own_state(const LeakSearch& search) {
  if (search.interrupted == nullptr) return {stack::program_state(search.entered_through), {}};
  return {{.sp = os::lowest_used_address(*search.interrupted)},
          os::saved_registers(*search.interrupted)};
}

size_t give_up(std::string_view obstacle) {
  FixedText<128> text;
  report::check_not_made(text.format("cannot look for leaks: {}", obstacle).view());
  return 0;
}

// One attempt. The other threads stand still while it lives.
class Scan {
 public:
  explicit Scan(Allocator& allocator) : allocator_(allocator) {}

  // Returns what prevented it, or nothing.
  std::string_view run(const OwnState& own, const Settings& settings,
                       std::optional<LeakGroups>& groups) {
    if (!os::peek<uintptr_t>(address_of(&own))) return kBlind;
    if (!others_.listed()) return kNoProc;
    if (!others_.all_still()) return kRestless;
    os::WrittenPages written;
    LeakMarks marks(allocator_.heap(), written);
    const os::Table<StackInUse> stacks(others_.threads().size() + 1);
    if (!marks || !stacks) return kNoMemory;

    const RootRules rules{.stacks = keep_from_registers(marks, own, stacks),
                          .ended_threads = allocator_.threads().lost_threads(),
                          .shared_files = !settings.trace,  // The trace is full of addresses.
                          .read_only_files = written.known()};
    const bool scanned =
        for_each_root(allocator_.heap().directory(), rules,
                      [&](Range root, bool shared) { marks.keep_from_memory(root, shared); });
    if (!scanned) return kNoProc;
    if (!keep_for_unseen_threads(marks)) return kNoMemory;

    const size_t leaks = marks.classify();
    if (!others_.all_still()) return kRestless;
    if (!groups.emplace(leaks)) return kNoMemory;
    if (leaks == 0) return {};
    marks.for_each_leak(
        [&](const heap::Block& block, bool direct) { groups->add(*facts_of(block), direct); });
    return {};
  }

 private:
  std::span<const StackInUse> keep_from_registers(LeakMarks& marks, const OwnState& own,
                                                  std::span<StackInUse> stacks) const {
    const uintptr_t signal_stack = os::signal_stack_address();
    marks.keep_from_words({&signal_stack, 1});
    marks.keep_from_words(own.registers);
    if (own.context.size() != 0) {
      marks.keep_from_words({&own.context.begin, 1});  // The signal stack may be a block.
      marks.keep_from_memory(own.context, false);
    }
    size_t count = 0;
    stacks[count++] = {os::thread_id(), own.sp};
    marks.keep_from_words({&own.sp, 1});  // A coroutine's stack may be a block.
    for (const os::OtherThread& thread : others_.threads()) {
      if (thread.state != os::OtherThread::kStopped) continue;
      marks.keep_from_memory(thread.registers, false);
      stacks[count++] = {thread.id, thread.lowest_used};
    }
    std::ranges::sort(stacks.first(count), {}, &StackInUse::thread);
    return stacks.first(count);
  }

  // The registers of a thread that takes no signals cannot be seen, so whatever it allocated gets
  // the benefit of the doubt. What a parent allocated is the parent's to report.
  bool keep_for_unseen_threads(LeakMarks& marks) const {
    const os::Table<pid_t> ids(others_.threads().size());
    if (!ids) return false;
    size_t count = 0;
    for (const os::OtherThread& thread : others_.threads()) {
      if (thread.state == os::OtherThread::kAsleep) ids[count++] = thread.id;
    }
    const Threads& threads = allocator_.threads();
    if (count == 0 && !threads.forked()) return true;
    const std::span asleep = ids.first(count);
    std::ranges::sort(asleep);
    marks.keep_if([&](const heap::Block& block) {
      if (block.record() == nullptr) return true;
      const pid_t thread = block.record()->allocation().thread;
      return threads.ran_before_fork(thread) || std::ranges::binary_search(asleep, thread);
    });
    return true;
  }

  Allocator& allocator_;
  const os::StoppedThreads others_;
};

}  // namespace

size_t report_leaks(Allocator& allocator, Thread& self, const Settings& settings,
                    const LeakSearch& search) {
  if (!os::may_read_signal_mask()) return give_up(kBlind);
  const OwnState own = own_state(search);
  std::optional<LeakGroups> groups;
  std::string_view obstacle;
  // A thread may take no signals only for a while.
  constexpr int kAttempts = 2;
  for (int attempt = 0; attempt == 0 || (attempt < kAttempts && obstacle == kRestless); ++attempt) {
    const Pause pause(allocator.threads(), self);
    obstacle = pause.alone() ? Scan(allocator).run(own, settings, groups) : kInterrupted;
  }
  if (!obstacle.empty()) return give_up(obstacle);

  const auto sorted = groups->sorted();
  report::submit_all(sorted.size(), [&](size_t index) {
    return Finding{.kind = Kind::kLeak,
                   .function = search.function,
                   .message = "memory leak",
                   .address = sorted[index].example.start,
                   .block = sorted[index].example,
                   .leak = sorted[index].leak};
  });
  size_t blocks = 0;
  for (const LeakGroups::Group& group : sorted) blocks += group.leak.blocks;
  return blocks;
}

}  // namespace junkyard::checks
