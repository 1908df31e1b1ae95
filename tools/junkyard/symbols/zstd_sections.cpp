#include "junkyard/symbols/zstd_sections.h"

#include <elf.h>
#include <sys/mman.h>
#include <sys/sendfile.h>

#include <algorithm>
#include <vector>

#include "os/loader/elf_file.h"

#ifdef JUNKYARD_HAS_LIBZSTD
#include <zstd.h>

#include <memory>

#include "os/files/file.h"
#endif

namespace junkyard::command {
namespace {

constexpr uint32_t kZstdCompression = 2;  // ELFCOMPRESS_ZSTD, which glibc has from 2.37.

struct PackedSection {
  off_t header_offset;
  Elf64_Shdr header;
  Elf64_Chdr packing;
};

template <typename T>
bool read_at(int file, uint64_t offset, T& object) {
  return pread(file, &object, sizeof object, static_cast<off_t>(offset)) == sizeof object;
}

std::vector<PackedSection> zstd_sections_of(int file) {
  std::vector<PackedSection> sections;
  Elf64_Ehdr header{};
  if (!read_at(file, 0, header) || !os::is_elf64(header)) return sections;
  for (size_t index = 0; index < header.e_shnum; ++index) {
    PackedSection section{static_cast<off_t>(header.e_shoff + index * sizeof(Elf64_Shdr)), {}, {}};
    if (read_at(file, section.header_offset, section.header) &&
        (section.header.sh_flags & SHF_COMPRESSED) != 0 &&
        section.header.sh_size > sizeof section.packing &&
        read_at(file, section.header.sh_offset, section.packing) &&
        section.packing.ch_type == kZstdCompression) {
      sections.push_back(section);
    }
  }
  return sections;
}

// Writes the section's contents at the position of `copy`, a piece at a time.
bool write_unpacked([[maybe_unused]] const PackedSection& section, [[maybe_unused]] int copy) {
#ifdef JUNKYARD_HAS_LIBZSTD
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(),
                                                                     &ZSTD_freeDCtx);
  std::vector<char> packed(ZSTD_DStreamInSize());
  std::vector<char> plain(ZSTD_DStreamOutSize());
  uint64_t written = 0;
  for (uint64_t done = sizeof section.packing; context && done < section.header.sh_size;) {
    const ssize_t size =
        pread(copy, packed.data(), std::min<uint64_t>(packed.size(), section.header.sh_size - done),
              static_cast<off_t>(section.header.sh_offset + done));
    if (size <= 0) return false;
    done += size;
    for (ZSTD_inBuffer input{packed.data(), static_cast<size_t>(size), 0};
         input.pos < input.size;) {
      ZSTD_outBuffer output{plain.data(), plain.size(), 0};
      if (ZSTD_isError(ZSTD_decompressStream(context.get(), &output, &input)) != 0) return false;
      written += output.pos;
      if (written > section.packing.ch_size) return false;
      if (os::write_all(copy, {plain.data(), output.pos}) != 0) return false;
    }
  }
  return written == section.packing.ch_size;
#else
  return false;
#endif
}

}  // namespace

bool has_zstd_sections(int file) {
  return !zstd_sections_of(file).empty();
}

Descriptor unpack_zstd_sections(int file) {
  constexpr size_t kPiece = 1U << 30U;
  constexpr off_t kAlignment = 8;
  Descriptor copy(memfd_create("unpacked debug information", MFD_CLOEXEC));
  for (off_t offset = 0; sendfile(copy.number(), file, &offset, kPiece) > 0;) {
  }
  for (const PackedSection& section : zstd_sections_of(file)) {
    const off_t start = (lseek(copy.number(), 0, SEEK_END) / kAlignment + 1) * kAlignment;
    Elf64_Shdr header = section.header;
    header.sh_flags &= ~uint64_t{SHF_COMPRESSED};
    header.sh_offset = start;
    header.sh_size = section.packing.ch_size;
    header.sh_addralign = section.packing.ch_addralign;
    if (lseek(copy.number(), start, SEEK_SET) != start || !write_unpacked(section, copy.number()) ||
        pwrite(copy.number(), &header, sizeof header, section.header_offset) != sizeof header) {
      return {};
    }
  }
  return copy;
}

}  // namespace junkyard::command
