#pragma once

#include <elf.h>

#include <cstdint>
#include <span>

// Tells modules and images apart by their contents. The library and the command must agree on it.
namespace junkyard::watch {

// A quick hash that notices damage. It is no defence against forgery: the cache's owner is that.
uint64_t hash_bytes(std::span<const uint8_t> bytes, uint64_t seed = 0);

// The largest executable segment, which is the one that gets rewritten. Null if there is none.
const Elf64_Phdr* code_segment(std::span<const Elf64_Phdr> segments);

// Hashes the code and the build id of a module that lies at `bias`. Without a build id, every
// read-only segment counts.
uint64_t module_digest(std::span<const Elf64_Phdr> segments, uintptr_t bias);

}  // namespace junkyard::watch
