#include "checks/leaks/leaks.h"

#include <algorithm>
#include <optional>

#include "base/text.h"
#include "checks/leaks/block_notes.h"
#include "checks/leaks/leak_marks.h"
#include "checks/leaks/leak_roots.h"
#include "checks/leaks/site_totals.h"
#include "os/memory/peek.h"
#include "os/process/process.h"
#include "os/sandbox/sandbox.h"
#include "os/signals/fault.h"
#include "os/threads/stopped_threads.h"
#include "os/threads/thread_stack.h"
#include "report/leak_lists.h"
#include "report/report.h"
#include "stack/program_state.h"

namespace junkyard::checks {
namespace {

constexpr std::string_view kNoMemory = "there is not enough memory";
constexpr std::string_view kNoProc = "/proc cannot be read";
constexpr std::string_view kBlind = "the system calls that read memory safely are refused";
constexpr std::string_view kRestless = "a thread that takes no signals keeps running";
constexpr std::string_view kInterrupted = "a call into the allocator was interrupted";

// What a scan found.
struct Census {
  size_t lost_blocks = 0;
  std::optional<SiteTotals> roots;
  std::optional<SiteTotals> lost;  // The roots, and the blocks that they hold.
  std::optional<SiteTotals> reachable;
};

struct ScanOrders {
  bool counts_reachable = false;
  bool notes_roots = false;             // So that no later scan reports them.
  const SiteTotals* excused = nullptr;  // The blocks of its excused sites count as reachable.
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
  std::string_view run(const OwnState& own, const Settings& settings, const ScanOrders& orders,
                       Census& census) {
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
    if (!keep_from_roots(marks, rules)) return kNoProc;
    if (orders.counts_reachable) {
      if (!census.reachable.emplace(marks.live_count())) return kNoMemory;
      marks.for_each_kept([&](const heap::Block& block) { census.reachable->add(block); });
    }
    if (!keep_for_unseen_threads(marks)) return kNoMemory;
    if (marks.lost_count() != 0)
      marks.keep_if([&](const heap::Block& block) { return is_excused(block, orders); });
    return count_lost(marks, orders, census);
  }

 private:
  bool keep_from_roots(LeakMarks& marks, const RootRules& rules) const {
    const heap::Directory& directory = allocator_.heap().directory();
    bool any_evictable = false;
    const bool listed = for_each_root(directory, rules, [&](const Root& root) {
      marks.keep_from_memory(root.range, root.shared);
      any_evictable |= root.evictable.size() != 0;
    });
    if (!listed || !any_evictable) return listed;
    // Reading from disk is slow, so it is the last resort.
    return for_each_root(directory, rules, [&](const Root& root) {
      if (marks.lost_count() != 0) marks.keep_from_evicted(root.evictable);
    });
  }

  static bool is_excused(const heap::Block& block, const ScanOrders& orders) {
    const heap::Record* record = block.record();
    if (record != nullptr && has_any_note(*record, kMeantToLeak | kReportedAsLeak)) return true;
    if (orders.excused == nullptr) return false;
    const SiteTotals::Site* site =
        orders.excused->find(record != nullptr ? record->allocation().stack : stack::kNone);
    return site != nullptr && site->excused;
  }

  std::string_view count_lost(LeakMarks& marks, const ScanOrders& orders, Census& census) const {
    census.lost_blocks = marks.lost_count();
    const os::Table<LeakMarks::LostBlock> room(census.lost_blocks);
    if (!room || !census.lost.emplace(room.size()) || !census.roots.emplace(room.size()))
      return kNoMemory;
    if (room.empty()) return {};
    marks.for_each_lost([&](const heap::Block& block) { census.lost->add(block); });
    const std::span roots = marks.find_roots(room);
    if (!others_.all_still()) return kRestless;
    for (const LeakMarks::LostBlock& root : roots) {
      const heap::Block block = allocator_.heap().directory().block_at(root.start);
      Leak& leak = census.roots->add(block);
      leak.indirect_bytes += root.held_bytes;
      leak.indirect_blocks += root.held_blocks;
      if (orders.notes_roots && block.record() != nullptr)
        add_notes(*block.record(), kReportedAsLeak);
    }
    return {};
  }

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

// A scan, a second one if suppressions excuse some of the lost blocks, and the reports.
class LeakCheck {
 public:
  LeakCheck(Allocator& allocator, Thread& self, const Settings& settings, const LeakSearch& search,
            const OwnState& own)
      : allocator_(allocator), self_(self), settings_(settings), search_(search), own_(own) {}

  size_t run() {
    const bool on_signal = search_.signal_check != 0;
    ScanOrders orders{.counts_reachable = on_signal || settings_.leak_listing == LeakListing::kAll};
    Census first;
    if (const auto obstacle = scan(orders, first); !obstacle.empty()) return give_up(obstacle);

    // Suppressions need names, which cannot be looked up while the other threads stand still.
    Census second;
    const bool scans_again = first.lost_blocks != 0 && (excuse_sites(*first.lost) || on_signal);
    if (scans_again) {
      orders = {.notes_roots = on_signal, .excused = &*first.lost};
      if (const auto obstacle = scan(orders, second); !obstacle.empty()) return give_up(obstacle);
    }
    const auto roots = (scans_again ? second : first).roots->largest_first();
    report::submit_leaks(roots.size(), [&](size_t index) { return finding_for(roots[index]); });
    if (first.reachable) list_reachable(*first.reachable);
    if (on_signal) sum_up(scans_again ? second.lost_blocks : 0, *first.reachable);
    return first.lost_blocks;
  }

 private:
  std::string_view scan(const ScanOrders& orders, Census& census) {
    // A thread may take no signals only for a while.
    constexpr int kAttempts = 2;
    std::string_view obstacle = kRestless;
    for (int attempt = 0; attempt < kAttempts && obstacle == kRestless; ++attempt) {
      const Pause pause(allocator_.threads(), self_);
      obstacle =
          pause.alone() ? Scan(allocator_).run(own_, settings_, orders, census) : kInterrupted;
    }
    return obstacle;
  }

  Finding finding_for(const SiteTotals::Site& site) const {
    Leak leak = site.totals;
    leak.signal_check = search_.signal_check;
    return {.kind = Kind::kLeak,
            .function = search_.function,
            .message = leak.reachable ? "still reachable" : "memory leak",
            .address = site.example.start,
            .block = site.example,
            .leak = leak};
  }

  // False if there is none to excuse.
  bool excuse_sites(SiteTotals& lost) const {
    if (!report::may_excuse_sites()) return false;
    const std::span sites = lost.all();
    report::find_excused_sites(
        sites.size(), [&](size_t index) { return finding_for(sites[index]); },
        [&](size_t index) { sites[index].excused = true; });
    return std::ranges::any_of(sites, &SiteTotals::Site::excused);
  }

  void list_reachable(SiteTotals& reachable) const {
    const bool by_growth = search_.signal_check != 0;
    if (by_growth) measure_growth(reachable);
    for (SiteTotals::Site& site : reachable.all()) site.totals.reachable = true;
    const auto sites = reachable.largest_first();
    const auto grown =
        std::ranges::count_if(sites, [](const auto& site) { return site.totals.growth != 0; });
    report::list_reachable(
        by_growth ? static_cast<size_t>(grown) : sites.size(),
        [&](size_t index) { return finding_for(sites[index]); },
        by_growth && settings_.leak_limit != 0 ? settings_.leak_limit : SIZE_MAX);
  }

  // Whoever sent the signal needs an answer, also when there is nothing to report.
  void sum_up(size_t newly_lost, const SiteTotals& reachable) const {
    size_t bytes = 0;
    for (const SiteTotals::Site& site : reachable.all()) bytes += site.totals.bytes;
    FixedText<160> text;
    text.format("leak check {} of process {}: {} newly lost {}, {} bytes reachable",
                search_.signal_check, os::process_id(), newly_lost,
                newly_lost == 1 ? "block" : "blocks", bytes);
    report::notice(text.view());
  }

  Allocator& allocator_;
  Thread& self_;
  const Settings& settings_;
  const LeakSearch& search_;
  const OwnState& own_;
};

}  // namespace

size_t report_leaks(Allocator& allocator, Thread& self, const Settings& settings,
                    const LeakSearch& search) {
  if (!os::may_read_signal_mask()) return give_up(kBlind);
  const OwnState own = own_state(search);
  return LeakCheck(allocator, self, settings, search, own).run();
}

}  // namespace junkyard::checks
