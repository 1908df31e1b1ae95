#include "os/loader/elf_file.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "base/bits.h"
#include "os/files/file.h"
#include "os/memory/pages.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

// Empty unless all of it lies within `bytes`, properly aligned.
template <typename T>
std::span<const T> array_at(std::span<const uint8_t> bytes, uint64_t offset, uint64_t count) {
  if (offset > bytes.size() || count > (bytes.size() - offset) / sizeof(T)) return {};
  const uintptr_t start = address_of(bytes.data()) + offset;
  if (start % alignof(T) != 0) return {};
  return {pointer_to<const T>(start), count};
}

std::span<const uint8_t> map_file(const char* path) {
  const File file = File::open_for_reading(path);
  if (!file) return {};
  const long size = system_call(SYS_lseek, file.descriptor(), 0, SEEK_END);
  if (size <= 0) return {};
  const long start = system_call(SYS_mmap, 0, size, PROT_READ, MAP_PRIVATE, file.descriptor(), 0);
  if (failed(start)) return {};
  return {pointer_to<const uint8_t>(static_cast<uintptr_t>(start)), static_cast<size_t>(size)};
}

// Calls `visit` with each function's symbol and the start of its terminated name.
template <typename Visit>
void visit_functions(std::span<const uint8_t> bytes, const Elf64_Ehdr& header, const Visit& visit) {
  const auto sections = array_at<Elf64_Shdr>(bytes, header.e_shoff, header.e_shnum);
  for (const uint32_t type : {SHT_SYMTAB, SHT_DYNSYM}) {
    const auto table = std::ranges::find(sections, type, &Elf64_Shdr::sh_type);
    if (table == sections.end() || table->sh_link >= sections.size()) continue;
    const Elf64_Shdr& strings = sections[table->sh_link];
    const auto names = array_at<char>(bytes, strings.sh_offset, strings.sh_size);
    if (names.empty() || names.back() != '\0') continue;
    for (const Elf64_Sym& symbol :
         array_at<Elf64_Sym>(bytes, table->sh_offset, table->sh_size / sizeof(Elf64_Sym))) {
      const unsigned kind = ELF64_ST_TYPE(symbol.st_info);
      if ((kind == STT_FUNC || kind == STT_GNU_IFUNC) && symbol.st_shndx != SHN_UNDEF &&
          symbol.st_name < names.size() && names[symbol.st_name] != '\0') {
        visit(symbol, &names[symbol.st_name]);
      }
    }
  }
}

// Less is better: "strdup" before "__strdup", "free" before "cfree".
std::pair<size_t, size_t> obscurity(std::string_view name) {
  return {name.find_first_not_of('_'), name.size()};
}

}  // namespace

bool is_elf64(const Elf64_Ehdr& header) {
  const unsigned char* id = header.e_ident;
  return id[EI_MAG0] == ELFMAG0 && id[EI_MAG1] == ELFMAG1 && id[EI_MAG2] == ELFMAG2 &&
         id[EI_MAG3] == ELFMAG3 && id[EI_CLASS] == ELFCLASS64 && id[EI_DATA] == ELFDATA2LSB;
}

std::span<const uint8_t> find_build_id(std::span<const uint8_t> notes, size_t alignment) {
  const size_t unit = alignment == 8 ? 8 : 4;
  for (size_t offset = 0;;) {
    const auto note = array_at<Elf64_Nhdr>(notes, offset, 1);
    if (note.empty()) return {};
    const auto owner = array_at<char>(notes, offset + sizeof(Elf64_Nhdr), note[0].n_namesz);
    offset = round_up(offset + sizeof(Elf64_Nhdr) + note[0].n_namesz, unit);
    if (note[0].n_type == NT_GNU_BUILD_ID && std::ranges::equal(owner, ELF_NOTE_GNU)) {
      return array_at<uint8_t>(notes, offset, note[0].n_descsz);
    }
    offset = round_up(offset + note[0].n_descsz, unit);
  }
}

const Elf64_Ehdr* ElfImage::header() const {
  const auto headers = array_at<Elf64_Ehdr>(bytes_, 0, 1);
  return !headers.empty() && is_elf64(headers[0]) ? headers.data() : nullptr;
}

std::span<const uint8_t> ElfImage::build_id() const {
  const Elf64_Ehdr* file = header();
  if (file == nullptr) return {};
  for (const Elf64_Phdr& segment : array_at<Elf64_Phdr>(bytes_, file->e_phoff, file->e_phnum)) {
    if (segment.p_type != PT_NOTE) continue;
    const auto notes = array_at<uint8_t>(bytes_, segment.p_offset, segment.p_filesz);
    if (const auto id = find_build_id(notes, segment.p_align); !id.empty()) return id;
  }
  return {};
}

std::span<const uint8_t> ElfImage::contents(uintptr_t address, size_t size) const {
  const Elf64_Ehdr* file = header();
  if (file == nullptr) return {};
  for (const Elf64_Phdr& segment : array_at<Elf64_Phdr>(bytes_, file->e_phoff, file->e_phnum)) {
    if (segment.p_type != PT_LOAD || address - segment.p_vaddr >= segment.p_filesz) continue;
    const auto loaded = array_at<uint8_t>(bytes_, segment.p_offset, segment.p_filesz);
    return array_at<uint8_t>(loaded, address - segment.p_vaddr, size);
  }
  return {};
}

std::span<const Elf64_Shdr> ElfImage::sections() const {
  const Elf64_Ehdr* file = header();
  if (file == nullptr) return {};
  return array_at<Elf64_Shdr>(bytes_, file->e_shoff, file->e_shnum);
}

bool ElfImage::has_symbol_table() const {
  const auto all = sections();
  return std::ranges::find(all, uint32_t{SHT_SYMTAB}, &Elf64_Shdr::sh_type) != all.end();
}

bool ElfImage::has_constant(std::string_view text) const {
  return std::ranges::any_of(sections(), [&](const Elf64_Shdr& section) {
    if (section.sh_type != SHT_PROGBITS) return false;
    if ((section.sh_flags & (SHF_ALLOC | SHF_WRITE | SHF_EXECINSTR)) != SHF_ALLOC) return false;
    const auto data = array_at<char>(bytes_, section.sh_offset, section.sh_size);
    return std::string_view(data.data(), data.size()).find(text) != std::string_view::npos;
  });
}

void ElfImage::for_each_function(FunctionRef<void(const FunctionSymbol&)> visit) const {
  const Elf64_Ehdr* file = header();
  if (file == nullptr) return;
  visit_functions(bytes_, *file, [&](const Elf64_Sym& symbol, const char* name) {
    visit({name, symbol.st_value, symbol.st_size});
  });
}

std::optional<FunctionSymbol> ElfImage::function_at(uintptr_t address) const {
  const Elf64_Ehdr* file = header();
  if (file == nullptr) return std::nullopt;
  std::optional<FunctionSymbol> best;
  visit_functions(bytes_, *file, [&](const Elf64_Sym& symbol, const char* name) {
    if (address - symbol.st_value >= symbol.st_size) return;
    if (!best || obscurity(name) < obscurity(best->name)) {
      best = {name, symbol.st_value, symbol.st_size};
    }
  });
  return best;
}

ElfFile::ElfFile(const char* path) : ElfImage(map_file(path)) {}

ElfFile::~ElfFile() {
  if (!bytes().empty()) unmap(address_of(bytes().data()), bytes().size());
}

}  // namespace junkyard::os
