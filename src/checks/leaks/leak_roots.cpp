#include "checks/leaks/leak_roots.h"

#include <algorithm>

#include "os/loader/modules.h"
#include "os/memory/address_space.h"
#include "os/memory/table.h"
#include "os/memory/written_pages.h"
#include "os/process/process.h"
#include "os/threads/thread_stack.h"

namespace junkyard::checks {
namespace {

bool may_hold_pointers(const os::Mapping& mapping, const RootRules& rules) {
  const std::string_view name = mapping.name;
  // The kernel's own pages, such as [vvar], and those of devices are best left untouched.
  const bool device =
      name.starts_with("/dev/") && !name.starts_with("/dev/zero") && !name.starts_with("/dev/shm/");
  if (!mapping.readable || device || name.starts_with("[v")) return false;
  if (!name.starts_with('/')) return true;
  if (mapping.shared)
    return mapping.writable && (rules.shared_files || name.ends_with("(deleted)"));
  return mapping.writable || rules.read_only_files;
}

// The stale part of a stack, if its thread is known to be running on it.
Range unused_part(Range stack, pid_t thread, const RootRules& rules) {
  const auto used = std::ranges::lower_bound(rules.stacks, thread, {}, &StackInUse::thread);
  const bool known = used != rules.stacks.end() && used->thread == thread;
  return known && stack.contains(used->lowest_used) ? Range{stack.begin, used->lowest_used}
                                                    : Range{};
}

// Our own memory, and stale stack.
void for_each_exclusion(const RootRules& rules, Range main_stack, FunctionRef<void(Range)> visit) {
  os::for_each_table(visit);
  const os::LoadedModule library = os::own_module();
  for (const Elf64_Phdr& segment : library.program_headers()) {
    if (segment.p_type == PT_LOAD && !library.is_program()) visit(library.range_of(segment));
  }
  visit(unused_part(main_stack, os::process_id(), rules));
  if (os::single_threaded()) return;
  os::for_each_thread_stack([&](const os::ThreadStack& stack) {
    if (stack.thread != 0) return visit(unused_part(stack.frames, stack.thread, rules));
    if (!rules.ended_threads) visit(stack.frames);
  });
}

void visit_outside_heap(const heap::Directory& directory, Range range,
                        FunctionRef<void(Range)> visit) {
  const size_t page_size = os::page_size();
  uintptr_t part = range.begin;
  for (uintptr_t page = round_down(part, page_size); page < range.end; page += page_size) {
    if (!directory.owns(page)) continue;
    if (part < page) visit({part, page});
    part = page + page_size;
  }
  if (part < range.end) visit({part, range.end});
}

}  // namespace

bool for_each_root(const heap::Directory& directory, const RootRules& rules,
                   FunctionRef<void(const Root&)> visit) {
  // Our tables come and go between counting and listing.
  constexpr size_t kSlack = 64;
  size_t candidate_count = 0;
  Range main_stack;
  const bool counted = os::for_each_mapping([&](const os::Mapping& mapping) {
    candidate_count += may_hold_pointers(mapping, rules) ? 1 : 0;
    if (mapping.range.contains(os::main_stack_top())) main_stack = mapping.range;
  });
  size_t exclusion_count = 0;
  for_each_exclusion(rules, main_stack, [&](Range /*range*/) { ++exclusion_count; });
  const os::Table<Root> candidates(candidate_count + kSlack);
  const os::Table<Range> all_exclusions(exclusion_count + kSlack);
  if (!counted || !candidates || !all_exclusions) return false;

  candidate_count = exclusion_count = 0;
  const bool listed = os::for_each_mapping([&](const os::Mapping& mapping) {
    if (!may_hold_pointers(mapping, rules)) return;
    if (candidate_count < candidates.size()) {
      const Range range = mapping.range;
      const size_t evictable =
          mapping.shared ? std::min(range.size(), os::evictable_bytes(mapping.name)) : 0;
      candidates[candidate_count] = {range, mapping.shared, {range.begin, range.begin + evictable}};
    }
    ++candidate_count;
  });
  if (!listed || candidate_count > candidates.size()) return false;
  for_each_exclusion(rules, main_stack, [&](Range range) {
    if (exclusion_count < all_exclusions.size()) all_exclusions[exclusion_count++] = range;
  });
  const std::span exclusions = all_exclusions.first(exclusion_count);
  std::ranges::sort(exclusions, {}, &Range::begin);

  auto exclusion = exclusions.begin();
  uintptr_t done = 0;
  for (const Root& candidate : candidates.first(candidate_count)) {
    const auto visit_up_to = [&](uintptr_t end) {
      const Range part{std::max(done, candidate.range.begin), end};
      if (part.begin >= part.end) return;
      visit_outside_heap(directory, part, [&](Range root) {
        const uintptr_t evictable_end = std::clamp(candidate.evictable.end, root.begin, root.end);
        visit({root, candidate.shared, {root.begin, evictable_end}});
      });
    };
    for (; exclusion != exclusions.end() && exclusion->begin < candidate.range.end; ++exclusion) {
      visit_up_to(exclusion->begin);
      done = std::max(done, exclusion->end);
    }
    visit_up_to(candidate.range.end);
  }
  return true;
}

}  // namespace junkyard::checks
