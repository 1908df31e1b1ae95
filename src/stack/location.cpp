#include "stack/location.h"

#include "os/memory/peek.h"
#include "stack/cfi.h"
#include "stack/expression.h"
#include "stack/hash.h"

namespace junkyard::stack {
namespace {

constinit InternTable<Location> locations;

bool fits_step(uint64_t offset) {
  return static_cast<int32_t>(offset) == static_cast<int64_t>(offset);
}

// GCC's frame for a function that aligns its stack and also has a variable size.
Step realigned_step(const UnwindEntry& entry, const FrameRules& rules, int32_t return_offset) {
  const RegisterRule& fp = rules.registers[kFp];
  if (fp.kind != RegisterRule::kSavedAtExpression) return {Step::kComplex};
  const auto cfa_offset = frame_pointer_offset(rules.cfa_expression.expression(entry), true);
  const auto fp_offset = frame_pointer_offset(fp.expression(entry), false);
  if (!cfa_offset || !fits_step(*cfa_offset) || !fp_offset || !fits_step(*fp_offset)) {
    return {Step::kComplex};
  }
  return {Step::kRealigned, static_cast<int32_t>(*cfa_offset), return_offset,
          static_cast<int32_t>(*fp_offset)};
}

Step step_at(const UnwindEntry& entry, uintptr_t pc) {
  using enum RegisterRule::Kind;
  FrameRules rules;
  if (!find_rules(entry, pc, rules)) return {Step::kLast};
  const RegisterRule& return_address = rules.registers[entry.return_register];
  if (return_address.kind == kLost) return {Step::kLast};
  if (return_address.kind != kSavedAtOffset || rules.registers[kSp].kind != kUnchanged) {
    return {Step::kComplex};
  }
  if (rules.cfa_expression.kind == kIsExpression) {
    return realigned_step(entry, rules, return_address.operand);
  }
  const RegisterRule& fp = rules.registers[kFp];
  const bool simple_fp = fp.kind == kUnchanged || (fp.kind == kSavedAtOffset && fp.operand != 0);
  const bool simple_cfa = rules.cfa_register == kSp || rules.cfa_register == kFp;
  if (!simple_fp || !simple_cfa || !fits_step(rules.cfa_offset)) return {Step::kComplex};
  return {rules.cfa_register == kSp ? Step::kFromSp : Step::kFromFp,
          static_cast<int32_t>(rules.cfa_offset), return_address.operand, fp.operand};
}

template <typename T>
std::optional<T> read_code(const std::optional<os::LoadedModule>& module, uintptr_t address) {
  const Range segment = module ? module->segment_around(address) : Range{};
  if (!segment.contains(address) || segment.end - address < sizeof(T)) return os::peek<T>(address);
  T code;
  __builtin_memcpy(&code, pointer_to(address), sizeof code);
  return code;
}

// Nothing if `pc` is no return address.
std::optional<Step> learn_step(const std::optional<os::LoadedModule>& module, uintptr_t pc) {
  if (kBareSignalTrampoline && read_code<uint64_t>(module, pc) == kBareSignalTrampoline) {
    return Step{Step::kSignalTrampoline};
  }
  const auto entry = module ? find_unwind_entry(*module, pc - 1) : std::nullopt;
  if (entry && entry->signal_frame) return Step{Step::kComplex};
  // What follows no call is garbage, or the made-up bottom of a coroutine. Either way the rules of
  // the code before it would lead astray. Code that can only be executed is taken on trust.
  const auto code = read_code<CallBytes>(module, pc - sizeof(CallBytes));
  if (code ? !ends_in_call(*code) : !entry) return std::nullopt;
  return entry ? step_at(*entry, pc - 1) : Step{Step::kLast};
}

}  // namespace

constinit ReturnAddressCache return_addresses;

uint64_t Location::identity() const {
  return module == nullptr ? 0 : mix(module->identity, pc - module->module.bias);
}

const Location* find_location(uintptr_t pc, bool interrupted) {
  const auto loaded = os::module_at(interrupted ? pc : pc - 1);
  const KnownModule* module = loaded ? know_module(*loaded) : nullptr;
  if (loaded && module == nullptr) return nullptr;
  const auto matches = [&](const Location& other) {
    return other.pc == pc && other.module == module && other.interrupted == interrupted;
  };
  const auto make = [&]() -> Location* {
    const auto step = interrupted ? Step{Step::kComplex} : learn_step(loaded, pc);
    if (!step && module == nullptr) return nullptr;
    auto* location = static_cast<Location*>(new_interned(sizeof(Location)));
    if (location == nullptr) return nullptr;
    location->module = module;
    location->pc = pc;
    location->step = step.value_or(Step{Step::kLast});
    location->interrupted = interrupted;
    location->hidden = module != nullptr && module->ours;
    location->plausible = step.has_value();
    // The loader's entry point has no tables, and no caller either.
    location->lacks_tables = step && step->kind != Step::kSignalTrampoline &&
                             !(module != nullptr && module->loader) &&
                             !(loaded && find_unwind_entry(*loaded, interrupted ? pc : pc - 1));
    return location;
  };
  return locations.find_or_add(mix(mix(0, pc), address_of(module)), matches, make);
}

const Location* ReturnAddressCache::fill(uintptr_t pc) {
  const Location* location = find_location(pc, false);
  // Nothing tells us when generated code gives way to a library.
  if (location != nullptr && location->module != nullptr) {
    slot(pc).store(location, std::memory_order_release);
  }
  return location;
}

void ReturnAddressCache::clear() {
  for (std::atomic<const Location*>& entry : slots_) {
    if (entry.load(std::memory_order_relaxed) != nullptr) {
      entry.store(nullptr, std::memory_order_relaxed);
    }
  }
}

}  // namespace junkyard::stack
