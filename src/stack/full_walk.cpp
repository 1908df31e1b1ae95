#include <algorithm>
#include <csignal>

#include "os/memory/peek.h"
#include "stack/cfi.h"
#include "stack/expression.h"
#include "stack/program_state.h"
#include "stack/walk.h"

namespace junkyard::stack {
namespace {

class FullWalk {
 public:
  FullWalk(const Caller& from, Range trusted) : memory_(trusted), pc_(strip_signature(from.pc)) {
    registers_.set(kSp, from.sp);
    registers_.set(kFp, from.fp);
  }
  explicit FullWalk(const mcontext_t& context) { resume(context); }

  FrameState collect(FrameList& frames) {
    while (!frames.full()) {
      const Location* location = locate();
      if (location == nullptr) break;
      frames.add(*location);
      if (frames.full() || !leave(location->step.kind)) break;
    }
    return {{pc_, interrupted_}, registers_};
  }

  ProgramState state_outside(uintptr_t function) {
    ProgramState outside = state();
    bool within_library = true;
    for (size_t frames = 0; frames < kMaxFrames; ++frames) {
      const Location* location = locate();
      if (location == nullptr) break;
      if (within_library) outside = state();
      within_library &= location->hidden;
      if ((function == 0 && !within_library) || !leave(location->step.kind)) break;
      if (function != 0 && function_left_ == function) return state();
    }
    return outside;
  }

 private:
  const Location* locate() const {
    return interrupted_ ? find_location(pc_, true) : return_addresses.find(pc_);
  }

  ProgramState state() const {
    ProgramState state{registers_.get(kSp).value_or(0)};
    std::ranges::transform(kPreservedRegisters, state.registers.begin(),
                           [&](unsigned number) { return registers_.get(number).value_or(0); });
    return state;
  }

  void resume(const mcontext_t& context) {
    for (unsigned number = 0; number < kRegisterCount; ++number) {
      registers_.set(number, saved_register(context, number));
    }
    pc_ = saved_pc(context);
    interrupted_ = true;
  }

  bool leave(Step::Kind kind) {
    if (kind == Step::kLast) return false;
    if (kind == Step::kSignalTrampoline) return leave_signal_trampoline();
    // A return address may already belong to the next function.
    const uintptr_t instruction = interrupted_ ? pc_ : pc_ - 1;
    const auto module = os::module_at(instruction);
    const auto entry = module ? find_unwind_entry(*module, instruction) : std::nullopt;
    if (!entry) return interrupted_ && leave_frameless();
    function_left_ = entry->code.begin;
    FrameRules rules;
    return find_rules(*entry, instruction, rules) && apply(*entry, rules);
  }

  bool leave_signal_trampoline() {
    const uintptr_t context =
        registers_.get(kSp).value_or(0) + sizeof(siginfo_t) + offsetof(ucontext_t, uc_mcontext);
    if (context % alignof(mcontext_t) != 0 || !os::readable(context, sizeof(mcontext_t))) {
      return false;
    }
    resume(*pointer_to<const mcontext_t>(context));
    return true;
  }

  // After a call through a bad pointer, the return address is still where the call left it.
  bool leave_frameless() {
    const auto sp = registers_.get(kSp);
    if (!sp || os::readable(pc_)) return false;
    registers_.set(kSp, *sp + kPushedByCall);
    return return_to(kPushedByCall != 0 ? load(sp) : registers_.get(kReturnAddress), false);
  }

  bool apply(const UnwindEntry& entry, const FrameRules& rules) {
    const auto cfa = find_cfa(entry, rules);
    const bool return_address_known =
        rules.registers[entry.return_register].kind != RegisterRule::kUnchanged ||
        (interrupted_ && kPushedByCall == 0);
    if (!cfa || !return_address_known) return false;
    Registers caller = registers_;
    caller.set(kSp, cfa);
    for (unsigned number = 0; number < kRegisterCount; ++number) {
      const RegisterRule& rule = rules.registers[number];
      if (rule.kind != RegisterRule::kUnchanged) caller.set(number, recover(entry, rule, *cfa));
    }
    registers_ = caller;
    return return_to(registers_.get(entry.return_register), entry.signal_frame);
  }

  bool return_to(std::optional<uintptr_t> pc, bool interrupted) {
    if (!pc) return false;
    pc_ = strip_signature(*pc);
    interrupted_ = interrupted;
    return true;
  }

  std::optional<uintptr_t> find_cfa(const UnwindEntry& entry, const FrameRules& rules) {
    if (rules.cfa_expression.kind == RegisterRule::kIsExpression) {
      return evaluate(rules.cfa_expression.expression(entry), std::nullopt, registers_, memory_);
    }
    const auto base = registers_.get(rules.cfa_register);
    return base ? std::optional(*base + rules.cfa_offset) : std::nullopt;
  }

  std::optional<uintptr_t> recover(const UnwindEntry& entry, RegisterRule rule, uintptr_t cfa) {
    using enum RegisterRule::Kind;
    switch (rule.kind) {
      case kSavedAtOffset:
        return load(cfa + rule.operand);
      case kIsOffset:
        return cfa + rule.operand;
      case kInRegister:
        return registers_.get(rule.operand);
      case kSavedAtExpression:
        return load(evaluate(rule.expression(entry), cfa, registers_, memory_));
      case kIsExpression:
        return evaluate(rule.expression(entry), cfa, registers_, memory_);
      default:
        return std::nullopt;
    }
  }

  std::optional<uintptr_t> load(std::optional<uintptr_t> address) {
    uintptr_t word = 0;
    return address && memory_.read(*address, word) ? std::optional(word) : std::nullopt;
  }

  StackReader memory_;
  Registers registers_;
  uintptr_t pc_ = 0;
  uintptr_t function_left_ = 0;
  bool interrupted_ = false;
};

}  // namespace

FrameState walk_fully(const Caller& from, Range own_stack, FrameList& frames) {
  return FullWalk(from, own_stack).collect(frames);
}

FrameState walk_fully(const mcontext_t& interrupted, FrameList& frames) {
  return FullWalk(interrupted).collect(frames);
}

ProgramState program_state(uintptr_t function) {
  ucontext_t here{};
  getcontext(&here);
  return FullWalk(here.uc_mcontext).state_outside(function);
}

}  // namespace junkyard::stack
