#include "stack/machine.h"
#include "stack/walk.h"

namespace junkyard::stack {
namespace {

class QuickWalk {
 public:
  QuickWalk(const Caller& from, Range trusted, WordsRead& words_read)
      : memory_(trusted), words_read_(words_read), sp_(from.sp), fp_(from.fp) {}

  // Moves to the caller's frame and gives the address there.
  bool take(const Step& step, uintptr_t& pc) {
    if (step.kind == Step::kFromSp) {
      sp_ += step.cfa_offset;
    } else {
      if (!load_fp()) return false;
      sp_ = fp_ + step.cfa_offset;
    }
    if (step.kind == Step::kRealigned) {
      if (!read(sp_, sp_)) return false;
      fp_slot_ = fp_ + step.fp_offset;
    } else {
      fp_slot_ = step.fp_offset != 0 ? sp_ + step.fp_offset : fp_slot_;
    }
    previous_return_slot_ = return_slot_;
    return_slot_ = sp_ + step.return_offset;
    return read(return_slot_, pc);
  }

  bool entered_new_page() const { return (return_slot_ ^ previous_return_slot_) >= kSmallestPage; }
  uintptr_t return_slot() const { return return_slot_; }

 private:
  static constexpr uintptr_t kInRegister = 0;
  static constexpr uintptr_t kLoaded = 1;

  // Most code keeps data in that register, so it counts as read only where a step uses it.
  bool load_fp() {
    const uintptr_t slot = fp_slot_;
    fp_slot_ = kLoaded;
    if (slot == kInRegister) words_read_.depend_on_fp();
    return slot == kInRegister || slot == kLoaded || read(slot, fp_);
  }

  bool read(uintptr_t address, uintptr_t& word) {
    if (!memory_.read(address, word)) return false;
    words_read_.add(address, word);
    return true;
  }

  StackReader memory_;
  WordsRead& words_read_;
  uintptr_t sp_;
  uintptr_t fp_;
  uintptr_t fp_slot_ = kInRegister;
  uintptr_t return_slot_ = sp_ - 1;
  uintptr_t previous_return_slot_ = sp_ - 1;
};

Range page_around(uintptr_t address) {
  const uintptr_t page = round_down(address, kSmallestPage);
  return {page, page + kSmallestPage};
}

}  // namespace

bool walk_quickly(const Caller& from, Range own_stack, FrameList& frames, WordsRead& words_read) {
  // Our own frame lies just beneath the caller's.
  QuickWalk walk(from, own_stack.contains(from.sp) ? own_stack : page_around(from.sp - 1),
                 words_read);
  for (uintptr_t pc = from.pc; !frames.full();) {
    const Location* location = return_addresses.find(strip_signature(pc));
    if (location == nullptr) {
      // This may be past the top of a coroutine's stack, in memory that will go before it does.
      if (walk.entered_new_page() && !own_stack.contains(walk.return_slot())) words_read.spoil();
      break;
    }
    frames.add(*location);
    if (frames.full() || location->step.kind == Step::kLast) break;
    if (location->step.kind > Step::kLast) return false;
    if (!walk.take(location->step, pc)) {
      words_read.spoil();
      break;
    }
  }
  return true;
}

}  // namespace junkyard::stack
