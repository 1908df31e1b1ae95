#pragma once

#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <span>

#include "watch/image_format.h"

namespace junkyard::rewrite {

// Writes x86-64 instructions at an offset of a buffer. Without a buffer it only counts their bytes.
class Assembler {
 public:
  Assembler(uint8_t* buffer, uint32_t offset) : buffer_(buffer), offset_(offset) {}

  uint32_t offset() const { return offset_; }

  void put(const void* bytes, size_t size) {
    if (buffer_ != nullptr) std::memcpy(buffer_ + offset_, bytes, size);
    offset_ += size;
  }
  void put(std::initializer_list<uint8_t> bytes) { put(bytes.begin(), bytes.size()); }
  void put_byte(int64_t value) { put({static_cast<uint8_t>(value)}); }
  void put_32(int64_t value) {
    const auto field = static_cast<uint32_t>(value);
    put(&field, sizeof field);
  }

  // These end an instruction with the distance to `target`, which is an offset of the same buffer.
  void put_distance(int64_t target) { put_32(target - offset_ - 4); }
  void put_short_distance(int64_t target) { put_byte(target - offset_ - 1); }

  void jump(int64_t target) {
    put({0xe9});
    put_distance(target);
  }

  // cmpb $value, displacement(base, index)
  void compare_byte(const watch::Operand& operand, int32_t displacement, uint8_t value) {
    constexpr uint8_t kCompare = 7;
    if (rex_for(operand) != kRex) put_byte(rex_for(operand));
    put({0x80});
    const bool has_base = operand.base != kNone;
    const bool none = has_base && displacement == 0 && (operand.base & 7) != 5;
    const bool small = has_base && displacement == static_cast<int8_t>(displacement);
    const uint8_t mode = none || !has_base ? 0 : small ? 1 : 2;
    if (has_base && operand.index == kNone && (operand.base & 7) != 4) {
      put_byte(mode << 6 | kCompare << 3 | (operand.base & 7));
    } else {
      put_scaled_form(mode, kCompare, operand);
    }
    if (!small) {
      put_32(displacement);
    } else if (!none) {
      put_byte(displacement);
    }
    put({value});
  }

  // movzbl displacement(base, index), %ecx, always in watch::kStubLoadBytes.
  void load_byte_into_ecx(const watch::Operand& operand, int32_t displacement) {
    constexpr uint8_t kEcx = 1;
    put({rex_for(operand), 0x0f, 0xb6});
    put_scaled_form(operand.base != kNone ? 2 : 0, kEcx, operand);
    put_32(displacement);
  }

 private:
  static constexpr uint8_t kNone = watch::Operand::kNoRegister;
  static constexpr uint8_t kRex = 0x40;

  static uint8_t rex_for(const watch::Operand& operand) {
    return kRex | (operand.index & 8) >> 2 | (operand.base & 8) >> 3;
  }

  // The ModRM and SIB bytes.
  void put_scaled_form(uint8_t mode, uint8_t middle, const watch::Operand& operand) {
    const int index = operand.index != kNone ? operand.index & 7 : 4;
    const int base = operand.base != kNone ? operand.base & 7 : 5;
    put_byte(mode << 6 | middle << 3 | 4);
    put_byte(operand.scale_shift << 6 | index << 3 | base);
  }

  uint8_t* buffer_;
  uint32_t offset_;
};

}  // namespace junkyard::rewrite
