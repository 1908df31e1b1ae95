#include "watch/digest.h"

#include <algorithm>
#include <array>

#include "base/bits.h"
#include "os/loader/elf_file.h"

namespace junkyard::watch {
namespace {

constexpr size_t kHashLanes = 4;
using HashState = std::array<uint64_t, kHashLanes>;
using HashRow = std::array<uint64_t, 2 * kHashLanes>;

uint64_t fold(uint64_t left, uint64_t right) {
  const __uint128_t product = __uint128_t{left ^ kHashFactor} * (right ^ 0xd6e8feb86659fd93);
  // Adding both again keeps a factor of zero from wiping out the other.
  return (static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64)) + (left ^ right);
}

void absorb(HashState& state, const uint8_t* bytes) {
#pragma GCC unroll 4
  for (size_t lane = 0; lane < kHashLanes; ++lane) {
    std::array<uint64_t, 2> words;
    __builtin_memcpy(&words, bytes + lane * sizeof words, sizeof words);
    state[lane] = fold(words[0], words[1] + state[lane]);
  }
}

std::span<const uint8_t> contents_of(const Elf64_Phdr& segment, uintptr_t bias) {
  return {pointer_to<const uint8_t>(bias + segment.p_vaddr), segment.p_filesz};
}

bool is_read_only(const Elf64_Phdr& segment) {
  return segment.p_type == PT_LOAD && (segment.p_flags & (PF_R | PF_W)) == PF_R;
}

std::span<const uint8_t> build_id_in(std::span<const Elf64_Phdr> segments, uintptr_t bias) {
  for (const Elf64_Phdr& notes : segments) {
    const auto holds_notes = [&](const Elf64_Phdr& segment) {
      const uint64_t offset = notes.p_vaddr - segment.p_vaddr;
      return is_read_only(segment) && offset < segment.p_filesz &&
             notes.p_filesz <= segment.p_filesz - offset;
    };
    if (notes.p_type != PT_NOTE || std::ranges::none_of(segments, holds_notes)) continue;
    const auto id = os::find_build_id(contents_of(notes, bias), notes.p_align);
    if (!id.empty()) return id;
  }
  return {};
}

}  // namespace

uint64_t hash_bytes(std::span<const uint8_t> bytes, uint64_t seed) {
  HashState state = {seed, seed + 1, seed + 2, bytes.size()};
  for (; bytes.size() >= sizeof(HashRow); bytes = bytes.subspan(sizeof(HashRow))) {
    absorb(state, bytes.data());
  }
  std::array<uint8_t, sizeof(HashRow)> rest{};
  std::ranges::copy(bytes, rest.begin());
  absorb(state, rest.data());
  return fold(fold(state[0], state[1]), fold(state[2], state[3]));
}

const Elf64_Phdr* code_segment(std::span<const Elf64_Phdr> segments) {
  const Elf64_Phdr* largest = nullptr;
  for (const Elf64_Phdr& segment : segments) {
    if (!is_read_only(segment) || (segment.p_flags & PF_X) == 0) continue;
    if (largest == nullptr || segment.p_filesz > largest->p_filesz) largest = &segment;
  }
  return largest;
}

uint64_t module_digest(std::span<const Elf64_Phdr> segments, uintptr_t bias) {
  const std::span<const uint8_t> build_id = build_id_in(segments, bias);
  uint64_t digest = hash_bytes(build_id);
  for (const Elf64_Phdr& segment : segments) {
    if (is_read_only(segment) && (build_id.empty() || (segment.p_flags & PF_X) != 0)) {
      digest = hash_bytes(contents_of(segment, bias), digest + segment.p_vaddr);
    }
  }
  return digest;
}

}  // namespace junkyard::watch
