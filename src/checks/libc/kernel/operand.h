#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "report/finding.h"

// The words in which the table of system calls says what memory a call touches.
namespace junkyard::checks {

// A call's arguments as its registers hold them. The upper half of an int is undefined.
using Arguments = std::array<uintptr_t, 6>;

// Which argument, counted from 1, holds a number. 0: none does, and the number is 1.
struct Count {
  uint8_t argument = 0;
  bool is_int = false;

  // A negative int counts as 0, since the kernel refuses it.
  size_t value(const Arguments& arguments) const {
    if (argument == 0) return 1;
    const uintptr_t word = arguments[argument - 1];
    if (!is_int) return word;
    return static_cast<int>(word) < 0 ? 0 : static_cast<uint32_t>(word);
  }
};

// One pointer among a call's arguments. The functions in `operands` explain the forms.
struct Operand {
  enum class Form : uint8_t {
    kPath,
    kObjects,
    kUpdated,
    kTransfer,
    kStoredText,
    kStoredWithLength,
    kVector,
    kMessage,
    kMessages,
    kDescriptorSet,
    kIoctl,
    kFcntl,
  };

  Form form;
  Access access;
  uint8_t pointer;  // Which argument it is, counted from 1.
  Count count{};
  uint16_t unit = 1;           // The size of what `count` counts.
  uint8_t least_result = 0;    // A call that returns less has stored nothing.
  uint8_t receive_flags = 0;   // The argument that may hold MSG_TRUNC.
  uint8_t operation = 0;       // The call ignores the pointer if this argument
  uint8_t idle_operation = 0;  // has this value.

  constexpr Operand if_result_positive() const {
    Operand changed = *this;
    changed.least_result = 1;
    return changed;
  }
  constexpr Operand with_receive_flags(uint8_t argument) const {
    Operand changed = *this;
    changed.receive_flags = argument;
    return changed;
  }
  constexpr Operand unless(uint8_t argument, uint8_t value) const {
    Operand changed = *this;
    changed.operation = argument;
    changed.idle_operation = value;
    return changed;
  }
};

// The first parameter of each function is the argument that holds the pointer.
namespace operands {

using Form = Operand::Form;
inline constexpr Access kIn = Access::kRead;    // The kernel reads the memory.
inline constexpr Access kOut = Access::kWrite;  // The kernel writes it.

constexpr Count size_in(uint8_t argument) {
  return {argument, false};
}
constexpr Count int_in(uint8_t argument) {
  return {argument, true};
}

// A string of at most PATH_MAX bytes.
constexpr Operand path(uint8_t pointer) {
  return {Form::kPath, kIn, pointer};
}
// One object or an array, of which the call reads all, or writes all if it succeeds.
template <typename T = char>
constexpr Operand whole(uint8_t pointer, Access access, Count count = {}) {
  return {Form::kObjects, access, pointer, count, sizeof(T)};
}
// One object or an array, which the call reads and then changes.
template <typename T>
constexpr Operand updated(uint8_t pointer, Count count = {}) {
  return {Form::kUpdated, kOut, pointer, count, sizeof(T)};
}
// An array, of which the call touches as many elements as its result says.
template <typename T = char>
constexpr Operand transfer(uint8_t pointer, Access access, Count count) {
  return {Form::kTransfer, access, pointer, count, sizeof(T)};
}
// A buffer of `count` times `unit` bytes, in which the call stores a string.
constexpr Operand stored_text(uint8_t pointer, Count count, uint16_t unit = 1) {
  return {Form::kStoredText, kOut, pointer, count, unit};
}
// A buffer whose size is in the socklen_t that the next argument points to. The call replaces that
// by the size of what it had to store.
constexpr Operand stored_with_length(uint8_t pointer) {
  return {Form::kStoredWithLength, kOut, pointer};
}
// An array of iovec, whose length is the next argument.
constexpr Operand io_vector(uint8_t pointer, Access access) {
  return {Form::kVector, access, pointer, int_in(pointer + 1)};
}
// A msghdr.
constexpr Operand message(uint8_t pointer, Access access) {
  return {Form::kMessage, access, pointer};
}
// An array of mmsghdr, whose length is the next argument.
constexpr Operand messages(uint8_t pointer, Access access) {
  return {Form::kMessages, access, pointer, int_in(pointer + 1)};
}
// An fd_set, with as many bits as the first argument says.
constexpr Operand descriptor_set(uint8_t pointer) {
  return {Form::kDescriptorSet, kOut, pointer, int_in(1)};
}
// What the argument before it asks for.
constexpr Operand ioctl_argument(uint8_t pointer) {
  return {Form::kIoctl, Access::kNone, pointer};
}
constexpr Operand fcntl_argument(uint8_t pointer) {
  return {Form::kFcntl, Access::kNone, pointer};
}

}  // namespace operands
}  // namespace junkyard::checks
