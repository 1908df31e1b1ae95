#include "junkyard/rewrite/analysis/module_file.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <memory>
#include <string_view>

#include "junkyard/support/descriptor.h"
#include "os/loader/elf_file.h"
#include "watch/digest.h"

namespace junkyard::rewrite {
namespace {

constexpr uint64_t kReach = 2 * kGiB;

bool holds(std::span<const uint8_t> file, uint64_t offset, uint64_t size) {
  return offset <= file.size() && size <= file.size() - offset;
}

// Empty unless the file holds all of it.
template <typename T>
std::vector<T> table_in(std::span<const uint8_t> file, uint64_t offset, uint64_t count) {
  if (count == 0 || !holds(file, offset, bytes_in(count, sizeof(T)))) return {};
  std::vector<T> items(count);
  std::copy_n(&file[offset], count * sizeof(T), reinterpret_cast<uint8_t*>(items.data()));
  return items;
}

}  // namespace

ModuleFile::ModuleFile(std::span<const uint8_t> file) {
  const std::vector<Elf64_Ehdr> headers = table_in<Elf64_Ehdr>(file, 0, 1);
  if (headers.empty() || !os::is_elf64(headers[0])) throw Refusal("it is no 64-bit ELF file");
  const Elf64_Ehdr& header = headers[0];
  if (header.e_machine != EM_X86_64) throw Refusal("it is not built for x86-64");
  fixed_address_ = header.e_type == ET_EXEC;
  segments_ = table_in<Elf64_Phdr>(file, header.e_phoff, header.e_phnum);
  load_segments(file);
  read_sections(file, header);
}

void ModuleFile::load_segments(std::span<const uint8_t> file) {
  uint64_t filled_end = 0;
  for (const Elf64_Phdr& segment : segments_) {
    if (segment.p_type != PT_LOAD) continue;
    if (!holds(file, segment.p_offset, segment.p_filesz) || segment.p_filesz > segment.p_memsz ||
        segment.p_vaddr < extent_.end) {
      throw Refusal("its segments are damaged");
    }
    if (segment.p_vaddr > kReach || segment.p_memsz > kReach - segment.p_vaddr) {
      throw Refusal("it reaches beyond 2 GiB");
    }
    if (extent_.end == 0) extent_.begin = round_down(segment.p_vaddr, kSmallestPage);
    extent_.end = segment.p_vaddr + segment.p_memsz;
    filled_end = segment.p_vaddr + segment.p_filesz;
  }
  const Elf64_Phdr* code = watch::code_segment(segments_);
  if (code == nullptr || code->p_filesz == 0) throw Refusal("it has no code");
  code_ = {code->p_vaddr, code->p_vaddr + code->p_filesz};
  // Segments lie close together, so this only stops a damaged file from taking all the memory.
  if (filled_end - extent_.begin > file.size() + 64 * kMiB)
    throw Refusal("its segments lie far apart");
  memory_ = LargeBuffer(filled_end - extent_.begin);
  for (const Elf64_Phdr& segment : segments_) {
    if (segment.p_type != PT_LOAD || segment.p_filesz == 0) continue;
    std::ranges::copy(file.subspan(segment.p_offset, segment.p_filesz),
                      &memory_[segment.p_vaddr - extent_.begin]);
  }
}

void ModuleFile::read_sections(std::span<const uint8_t> file, const Elf64_Ehdr& header) {
  const auto sections = table_in<Elf64_Shdr>(file, header.e_shoff, header.e_shnum);
  std::vector<char> names;
  if (header.e_shstrndx < sections.size()) {
    const Elf64_Shdr& strings = sections[header.e_shstrndx];
    names = table_in<char>(file, strings.sh_offset, strings.sh_size);
  }
  names.push_back('\0');
  for (const Elf64_Shdr& section : sections) {
    const std::string_view name = &names[std::min<size_t>(section.sh_name, names.size() - 1)];
    has_restartable_sequences_ |= name == "__rseq_cs";
    const bool inside =
        code_.contains(section.sh_addr) && section.sh_size <= code_.end - section.sh_addr;
    if (inside && (section.sh_flags & SHF_EXECINSTR) != 0 && !name.starts_with(".plt")) {
      text_.push_back({section.sh_addr, section.sh_addr + section.sh_size});
    }
  }
  if (text_.empty()) text_.push_back(code_);
}

bool ModuleFile::has_text_relocations() const {
  const auto dynamic = std::ranges::find(segments_, PT_DYNAMIC, &Elf64_Phdr::p_type);
  if (dynamic == segments_.end()) return false;
  const Range segment = segment_around(dynamic->p_vaddr);
  for (uintptr_t next = dynamic->p_vaddr;
       segment.contains(next) && segment.end - next >= sizeof(Elf64_Dyn);
       next += sizeof(Elf64_Dyn)) {
    const auto entry = read_unaligned<Elf64_Dyn>(at(next));
    if (entry.d_tag == DT_NULL) break;
    if (entry.d_tag == DT_TEXTREL) return true;
    if (entry.d_tag == DT_FLAGS && (entry.d_un.d_val & DF_TEXTREL) != 0) return true;
  }
  return false;
}

void ModuleFile::require_movable_code() const {
  if (has_text_relocations()) throw Refusal("the loader changes its code");
  // The kernel restarts such a sequence only at the addresses that it was told.
  if (has_restartable_sequences_) throw Refusal("it uses restartable sequences");
}

uint64_t ModuleFile::digest() const {
  return watch::module_digest(segments_, bias());
}

Range ModuleFile::segment_around(uintptr_t address) const {
  for (const Elf64_Phdr& segment : segments_) {
    const Range filled{segment.p_vaddr, segment.p_vaddr + segment.p_filesz};
    if (segment.p_type == PT_LOAD && filled.contains(address)) return filled;
  }
  return {};
}

ModuleFile read_module(const std::string& path) {
  const command::Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat status {};
  if (!file || fstat(file.number(), &status) != 0) {
    throw Refusal(std::string("its file cannot be read: ") + std::strerror(errno));
  }
  const auto size = static_cast<size_t>(status.st_size);
  void* bytes = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.number(), 0);
  if (bytes == MAP_FAILED) throw Refusal("it is no 64-bit ELF file");
  const auto unmap = [size](void* pages) { munmap(pages, size); };
  const std::unique_ptr<void, decltype(unmap)> mapping(bytes, unmap);
  return ModuleFile({static_cast<const uint8_t*>(bytes), size});
}

}  // namespace junkyard::rewrite
