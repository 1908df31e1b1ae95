#pragma once

#include <elf.h>

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "base/bits.h"
#include "junkyard/rewrite/analysis/large_buffer.h"

namespace junkyard::rewrite {

// An address as the module's file has it. Modules that reach beyond 2 GiB are refused.
using Address = uint32_t;

// Says why nothing of a module can be watched: "its code has relocations".
class Refusal : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

// A program or library, laid out as the loader would. Nothing in its file is trusted.
class ModuleFile {
 public:
  // Throws Refusal if it is no well-formed ELF file for x86-64.
  explicit ModuleFile(std::span<const uint8_t> file);

  // Throws Refusal if its code must run where it is, as it is.
  void require_movable_code() const;

  uint64_t digest() const;
  bool has_fixed_address() const { return fixed_address_; }
  // All its addresses, and those of the segment that is rewritten.
  Range extent() const { return extent_; }
  Range code() const { return code_; }
  // The parts of that segment that hold instructions, without the linker's stubs.
  const std::vector<Range>& text() const { return text_; }
  const std::vector<Elf64_Phdr>& segments() const { return segments_; }

  // Add this to an address to get its place in our memory.
  uintptr_t bias() const { return address_of(memory_.data()) - extent_.begin; }
  // The segment that holds `address`, as far as the file fills it, or an empty range.
  Range segment_around(uintptr_t address) const;
  // The caller has checked the address with segment_around().
  const uint8_t* at(uintptr_t address) const { return pointer_to<const uint8_t>(bias() + address); }

 private:
  void load_segments(std::span<const uint8_t> file);
  void read_sections(std::span<const uint8_t> file, const Elf64_Ehdr& header);
  bool has_text_relocations() const;

  std::vector<Elf64_Phdr> segments_;
  std::vector<Range> text_;
  LargeBuffer memory_;
  Range extent_;
  Range code_;
  bool fixed_address_ = false;
  bool has_restartable_sequences_ = false;
};

// Throws Refusal.
ModuleFile read_module(const std::string& path);

template <typename T>
T read_unaligned(const uint8_t* bytes) {
  T value;
  __builtin_memcpy(&value, bytes, sizeof value);
  return value;
}

}  // namespace junkyard::rewrite
