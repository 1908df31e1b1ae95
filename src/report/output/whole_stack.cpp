#include "report/output/whole_stack.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <climits>

#include "os/memory/peek.h"
#include "os/memory/table.h"
#include "os/process/secrecy.h"
#include "os/signals/fault.h"
#include "report/output/reporter.h"
#include "report/symbols/helper.h"
#include "stack/known_modules.h"
#include "stack/unfinished.h"

namespace junkyard::report {
namespace {

constexpr size_t kLargestCopy = 512 * kKiB;
constexpr size_t kMostModules = 128;
constexpr size_t kRoomForFields = kMostModules * (PATH_MAX + 256);

struct SavedPc {
  uintptr_t pc;
  uintptr_t distance;  // Above the stack pointer, or kNotSaved.
};
constexpr uintptr_t kNotSaved = UINTPTR_MAX;

// One answer of the helper. A finding in a loop must not start the helper each time round, so the
// same callers are recognised by finding their return addresses in the same places.
struct KnownStack {
  stack::Id captured;
  stack::Id whole;
  size_t count;
  std::array<SavedPc, kMaxFrames> saved;
};

// Once these are used up, further stacks stay as they were captured.
constinit std::array<KnownStack, 512> known_stacks{};
constinit std::atomic<size_t> known_count = 0;
constinit bool helper_hangs = false;

uintptr_t stack_pointer_of(const stack::FrameState& frame) {
  return frame.registers.get(stack::kSp).value_or(0);
}

bool is_on_stack(const KnownStack& known, uintptr_t sp) {
  stack::StackReader memory;
  return std::ranges::all_of(std::span(known.saved).first(known.count), [&](const SavedPc& saved) {
    uintptr_t word = 0;
    return saved.distance == kNotSaved ||
           (memory.read(sp + saved.distance, word) && stack::strip_signature(word) == saved.pc);
  });
}

// Returns the addresses that were copied.
Range copy_stack(uintptr_t sp, std::span<uintptr_t> copy) {
  uintptr_t start = round_down(sp - os::kRedZone, sizeof(uintptr_t));
  // After an overflow of the stack, the pointer is beneath its last page.
  while (!os::readable(start) && start < sp + kLargestCopy) {
    start = round_down(start, kSmallestPage) + kSmallestPage;
  }
  return {start, start + os::peek(start, copy.data(), copy.size_bytes())};
}

void add_numbers(Text& question, std::initializer_list<uintptr_t> numbers) {
  for (const uintptr_t number : numbers) question.format("{}", number).append('\0');
}

// The callers can only be in modules that some word of the stack points into.
void add_modules(Text& question, uintptr_t pc, std::span<const uintptr_t> words) {
  std::array<Range, kMostModules> added;
  size_t count = 0;
  const auto add_module_at = [&](uintptr_t address) {
    const auto holds_address = [&](Range range) { return range.contains(address); };
    if (count == added.size() || std::any_of(&added[0], &added[count], holds_address)) return;
    const auto loaded = os::module_at(address);
    const stack::KnownModule* known = loaded ? stack::know_module(*loaded) : nullptr;
    if (known == nullptr || known->module.path[0] == '\0') return;
    added[count++] = loaded->range;
    question.append(known->module.path).append('\0');
    for (const uint8_t byte : known->module.build_id) question.format("{:02x}", byte);
    add_numbers(question.append('\0'), {known->module.bias, loaded->range.begin, loaded->range.end,
                                        loaded->eh_frame_header});
  };
  add_module_at(pc);
  for (const uintptr_t word : words) add_module_at(stack::strip_signature(word));
  question.append('\0');
}

// Returns the size of the answer.
size_t ask_for_callers(const stack::FrameState& frame, std::span<char> answer) {
  FixedText<PATH_MAX> helper;
  // The helper is an ordinary process, whose memory its user can read.
  if (helper_hangs || os::memory_is_secret() || !reporter.locate_helper(helper)) return 0;
  const os::Table<uintptr_t> copy(kLargestCopy / sizeof(uintptr_t));
  const os::Table<char> storage(kRoomForFields + kLargestCopy);
  if (!copy || !storage) return 0;
  const Range copied = copy_stack(stack_pointer_of(frame), copy);

  Text question(storage);
  question.append(kUnwindGreeting).append('\0');
  add_numbers(question, {frame.place.pc, uintptr_t{frame.place.interrupted}});
  for (unsigned number = 0; number < stack::kRegisterCount; ++number) {
    add_numbers(question, {frame.registers.get(number).value_or(0)});
  }
  add_numbers(question, {copied.begin, copied.size()});
  add_modules(question, frame.place.pc, copy.first(copied.size() / sizeof(uintptr_t)));
  question.append({reinterpret_cast<const char*>(copy.data()), copied.size()});
  if (question.truncated()) return 0;

  const os::Answer result = ask_helper(helper.c_str(), question.view(), answer);
  helper_hangs = result.timed_out;
  return result.size;
}

}  // namespace

std::optional<stack::Id> recall_whole_stack(stack::Id captured) {
  const std::optional<stack::FrameState> frame = stack::last_frame_of(captured);
  if (!frame) return captured;
  const size_t count = known_count.load(std::memory_order_acquire);
  for (const KnownStack& known : std::span(known_stacks).first(count)) {
    if (known.captured == captured && is_on_stack(known, stack_pointer_of(*frame))) {
      return known.whole;
    }
  }
  return count == known_stacks.size() ? std::optional(captured) : std::nullopt;
}

stack::Id find_whole_stack(stack::Id captured) {
  // Another thread may have asked while this one waited for its turn.
  if (const std::optional<stack::Id> recalled = recall_whole_stack(captured)) return *recalled;
  const stack::FrameState frame = stack::last_frame_of(captured).value_or(stack::FrameState{});
  std::array<char, 4 * kKiB> answer;
  FieldReader fields({answer.data(), ask_for_callers(frame, answer)});

  KnownStack& known = known_stacks[known_count];
  std::array<stack::CodeAddress, kMaxFrames> callers;
  size_t count = 0;
  for (const bool greeted = fields.text() == kUnwindGreeting; greeted && count < callers.size();
       ++count) {
    callers[count] = {fields.number(), fields.number() != 0};
    const uintptr_t place = fields.number();
    known.saved[count] = {callers[count].pc,
                          place != 0 ? place - stack_pointer_of(frame) : kNotSaved};
    if (!fields.good()) break;
  }
  const stack::LongerStack longer =
      stack::with_callers(captured, std::span(callers).first(count), reporter.settings().frames);
  known.captured = captured;
  known.whole = longer.id;
  known.count = longer.callers_used;
  known_count.fetch_add(1, std::memory_order_release);
  return known.whole;
}

}  // namespace junkyard::report
