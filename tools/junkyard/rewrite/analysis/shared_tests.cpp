#include "junkyard/rewrite/analysis/shared_tests.h"

#include "junkyard/rewrite/analysis/parallel.h"
#include "junkyard/rewrite/analysis/probes.h"
#include "junkyard/rewrite/analysis/straight_code.h"

namespace junkyard::rewrite {
namespace {

using watch::Operand;

bool differ_only_in_displacement(const Operand& left, const Operand& right) {
  return left.repeat == Operand::kOnce && right.repeat == Operand::kOnce &&
         left.base == right.base && left.index == right.index &&
         left.scale_shift == right.scale_shift;
}

// Gathers those checks at the start of `checks` that share the first one's test, and returns how
// many they are with it.
size_t gather(Disassembly& code, const CodeMap& entries, const Function& function,
              std::span<Check> checks) {
  // A hit asks the heap about every access of the group, so groups stay small.
  constexpr uint32_t kFurthest = 16;
  const Check leader = checks.front();
  Probes probes(leader.operand);
  size_t count = 1;
  uint32_t reached = leader.before;
  for (Check& check : checks.subspan(1)) {
    if (check.before - leader.before > kFurthest) break;
    if (!differ_only_in_displacement(leader.operand, check.operand)) continue;
    for (; reached < check.before; ++reached) {
      if (!may_check_before(code, entries, function.instructions[reached], leader.operand))
        return count;
    }
    if (!probes.try_to_cover(Probes(check.operand))) continue;
    check.before = leader.before;
    check.shares_test = true;
    std::rotate(&checks[count++], &check, &check + 1);
  }
  return count;
}

}  // namespace

void share_tests(const ModuleFile& module, const CodeMap& entries, Functions& functions) {
  for_each_in_parallel(functions.size(), [&](size_t index) {
    Function& function = functions[index];
    if (!function.is_copied()) return;
    Disassembly code(module);
    for (std::span rest(function.checks); !rest.empty();) {
      rest = rest.subspan(gather(code, entries, function, rest));
    }
  });
}

}  // namespace junkyard::rewrite
