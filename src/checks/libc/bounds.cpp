#include "checks/libc/bounds.h"

#include <algorithm>
#include <string_view>
#include <utility>

#include "base/text.h"
#include "checks/blocks/damage.h"
#include "checks/blocks/facts.h"
#include "checks/blocks/suspect.h"
#include "os/process/process.h"
#include "report/report.h"

namespace junkyard::checks {
namespace {

// The program's source says memcpy where its binary says __memcpy_chk, and likewise for __open_2
// and __isoc99_sscanf.
std::string_view name_in_source(std::string_view function) {
  using Affixes = std::pair<std::string_view, std::string_view>;
  for (const auto& [prefix, suffix] : {Affixes{"__", "_chk"}, Affixes{"__", "_2"},
                                       Affixes{"__isoc99_", ""}, Affixes{"__isoc23_", ""}}) {
    if (function.starts_with(prefix) && function.ends_with(suffix)) {
      function.remove_prefix(prefix.size());
      function.remove_suffix(suffix.size());
    }
  }
  return function;
}

}  // namespace

void name_the_call(const LibcCall& call, Finding& finding) {
  finding.function = name_in_source(call.function);
  // Our own frames are left out of a stack, so it starts at the program's call.
  finding.where = {stack::capture(stack::caller(), call.settings.frames), os::thread_id()};
}

Finding diagnose_access(const heap::Directory& directory, uintptr_t begin, Access access,
                        Text& detail) {
  // An access that starts inside a live block goes wrong at its end.
  const heap::Block own = directory.block_at(begin);
  if (own && own.live() && own.start <= begin && begin <= own.end()) {
    return stray_access(own, own.end(), access);
  }
  if (const heap::Block block = suspect_block(directory, begin)) {
    return stray_access(block, begin, access);
  }
  const heap::Span* span = directory.span_at(begin);
  const bool was_freed = span != nullptr && (span->use == heap::Use::kFreedChunks ||
                                             span->use == heap::Use::kFreedRun);
  detail.format("{:#x} is {}", begin,
                was_freed ? "in memory that was freed earlier" : "in the heap, but in no block");
  return {
      .kind = was_freed ? Kind::kUseAfterFree : Kind::kOverflow,
      .message = access == Access::kWrite ? "write outside any block" : "read outside any block",
      .address = begin,
      .access = access,
      .detail = detail.view()};
}

void LibcCall::report_by_value(LibcCall call, const void* pointer, size_t size, Access access,
                               Extent extent) {
  const uintptr_t begin = address_of(pointer);
  FixedText<80> detail;
  Finding finding = diagnose_access(call.directory, begin, access, detail);
  name_the_call(call, finding);
  finding.access_size = extent == Extent::kExact && size != kUnlimited ? size : 0;
  // First, since a SIGABRT handler may go on to free the block or to exit.
  if (access == Access::kWrite)
    excuse_damage(call.directory, {begin, begin + std::min(size, ~begin)});
  report::submit(finding);
}

void LibcCall::report_overlap(LibcCall call, const void* to, const void* source) {
  const uintptr_t first_shared = std::max(address_of(to), address_of(source));
  const size_t distance = first_shared - std::min(address_of(to), address_of(source));
  FixedText<80> detail;
  if (distance == 0) {
    detail.append("the destination is the source");
  } else {
    detail.format("the destination starts {} byte{} {} the source", distance,
                  distance == 1 ? "" : "s", address_of(to) < first_shared ? "before" : "into");
  }
  Finding finding{.kind = Kind::kOverlap,
                  .message = "source and destination overlap",
                  .address = first_shared,
                  .block = facts_of(call.directory.block_at(first_shared)),
                  .detail = detail.view()};
  name_the_call(call, finding);
  report::submit(finding);
}

}  // namespace junkyard::checks
