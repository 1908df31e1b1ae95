#pragma once

#include <elf.h>

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "base/function_ref.h"

namespace junkyard::os {

bool is_elf64(const Elf64_Ehdr& header);
// The GNU build id among the notes of one PT_NOTE segment.
std::span<const uint8_t> find_build_id(std::span<const uint8_t> notes, size_t alignment);

struct FunctionSymbol {
  std::string_view name;  // Mangled, and followed by a null character.
  uintptr_t start;
  size_t size;
};

// The bytes of an ELF file, none of which are trusted. Addresses are those in the file.
class ElfImage {
 public:
  explicit ElfImage(std::span<const uint8_t> bytes) : bytes_(bytes) {}

  bool valid() const { return header() != nullptr; }
  std::span<const uint8_t> build_id() const;
  // What is loaded at these addresses, or nothing unless the file holds all of it.
  std::span<const uint8_t> contents(uintptr_t address, size_t size) const;
  // False if it is stripped.
  bool has_symbol_table() const;
  // Whether a section of read-only data holds the text.
  bool has_constant(std::string_view text) const;
  // Every function in .symtab and .dynsym.
  void for_each_function(FunctionRef<void(const FunctionSymbol&)> visit) const;
  // Among aliases, the one that a programmer would write.
  std::optional<FunctionSymbol> function_at(uintptr_t address) const;

 protected:
  std::span<const uint8_t> bytes() const { return bytes_; }

 private:
  const Elf64_Ehdr* header() const;
  std::span<const Elf64_Shdr> sections() const;

  std::span<const uint8_t> bytes_;
};

// A file, mapped while this lives. It keeps no descriptor, and is not valid() if it cannot be read.
class ElfFile : public ElfImage {
 public:
  explicit ElfFile(const char* path);
  ~ElfFile();
  ElfFile(const ElfFile&) = delete;
  ElfFile& operator=(const ElfFile&) = delete;
};

}  // namespace junkyard::os
