// This file reads the machine code that tools/junkyard/rewrite/copy.cpp writes.
#include "watch/retarget.h"

#include <algorithm>
#include <array>
#include <optional>
#include <span>

#include "base/trip_byte.h"
#include "base/unaligned.h"
#include "watch/image.h"

namespace junkyard::watch {
namespace {

constinit std::optional<uint8_t> tested_byte;

using Number = Unaligned<int32_t>;

// Where the jump that ends at `end` leads.
uint8_t* target_of_jump(uint8_t* end) {
  return end + reinterpret_cast<Number*>(end - sizeof(Number))->value;
}

// The tests that a stub makes itself, where the flags must be kept.
std::span<uint8_t> tests_in_stub(uint8_t* stub) {
  constexpr uint8_t kPushRcx = 0x51;
  constexpr uint8_t kPopRcx = 0x59;
  if (stub[kStubEntryBytes] != kPushRcx) return {};
  uint8_t* const first = stub + kStubEntryBytes + 1;
  size_t size = 0;
  while (first[size] != kPopRcx) size += kStubTestBytes;
  return {first, size};
}

const Operand& operand_of_stub(uint8_t* stub) {
  const std::span<uint8_t> tests = tests_in_stub(stub);
  const uint8_t* call =
      tests.empty() ? stub + kStubEntryBytes : tests.data() + tests.size() + kStubMissBytes + 1;
  return *reinterpret_cast<const Operand*>(call + 2 * kJumpBytes);
}

// `check` is either a jump to its stub, or pairs of `cmpb $kTripByte, operand; je stub`.
void retarget(std::span<uint8_t> check, uint8_t byte) {
  uint8_t* const stub = target_of_jump(check.data() + check.size());
  const Operand& operand = operand_of_stub(stub);
  const bool wanted = operand.reads != 0 && operand.repeat == Operand::kOnce;
  if (check.size() == kJumpBytes) {
    constexpr std::array<uint8_t, kJumpBytes> kNoOp = {0x0f, 0x1f, 0x44, 0, 0};
    if (!wanted) std::ranges::copy(kNoOp, check.begin());
    const std::span<uint8_t> tests = tests_in_stub(stub);
    // Each test ends with the negated byte and a jrcxz.
    for (size_t end = kStubTestBytes; end <= tests.size(); end += kStubTestBytes) {
      reinterpret_cast<Number*>(&tests[end - 2 - sizeof(Number)])->value = -byte;
    }
    return;
  }
  constexpr std::array<uint8_t, 3> kByteAndBranch = {kTripByte, 0x0f, 0x84};
  constexpr std::array<uint8_t, 7> kByteAndNoOp = {kTripByte, 0x66, 0x0f, 0x1f, 0x44, 0, 0};
  for (size_t end = kByteAndNoOp.size(); end <= check.size(); ++end) {
    uint8_t* const place = &check[end - kByteAndNoOp.size()];
    if (place[0] != kByteAndBranch[0] || place[1] != kByteAndBranch[1] ||
        place[2] != kByteAndBranch[2] || target_of_jump(check.data() + end) != stub) {
      continue;
    }
    if (!wanted) std::ranges::copy(kByteAndNoOp, place);
    place[0] = byte;
  }
}

}  // namespace

void test_only_loads_for(uint8_t byte) {
  tested_byte = byte;
}

void retarget_checks(const ImageHeader& image) {
  if (!tested_byte) return;
  const std::span<const CopyStep> steps = items_of<CopyStep>(image, image.steps);
  for (const CopiedFunction& function : items_of<CopiedFunction>(image, image.functions)) {
    auto* copy = pointer_to<uint8_t>(address_of(&image) + function.copy);
    for (const CopyStep step : steps.subspan(function.first_step, function.steps)) {
      if (step.original == 0) retarget({copy, step.copy}, *tested_byte);
      copy += step.copy;
    }
  }
}

}  // namespace junkyard::watch
