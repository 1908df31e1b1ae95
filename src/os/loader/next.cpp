#include "os/loader/next.h"

#include <cerrno>
#include <cstddef>

#include "base/bits.h"
#include "os/loader/dynamic_symbols.h"

namespace junkyard::os {
namespace {

// Plain versions, for while no symbol can be looked up. Being volatile, their loops cannot be
// compiled into calls to the very functions that they stand for.
using Byte = volatile unsigned char;

Byte* plain_memmove(Byte* to, const Byte* from, size_t size) {
  const bool forwards = address_of(to) - address_of(from) >= size;
  for (size_t done = 0; done < size; ++done) {
    const size_t index = forwards ? done : size - 1 - done;
    to[index] = from[index];
  }
  return to;
}

Byte* plain_memset(Byte* to, int value, size_t size) {
  for (size_t index = 0; index < size; ++index) to[index] = static_cast<unsigned char>(value);
  return to;
}

int plain_memcmp(const Byte* left, const Byte* right, size_t size) {
  for (size_t index = 0; index < size; ++index) {
    if (left[index] != right[index]) return left[index] - right[index];
  }
  return 0;
}

size_t plain_strnlen(const Byte* text, size_t bound) {
  size_t length = 0;
  while (length < bound && text[length] != 0) ++length;
  return length;
}

size_t plain_strlen(const Byte* text) {
  return plain_strnlen(text, SIZE_MAX);
}

int plain_strncmp(const Byte* left, const Byte* right, size_t bound) {
  for (size_t index = 0; index < bound; ++index) {
    if (left[index] != right[index] || left[index] == 0) return left[index] - right[index];
  }
  return 0;
}

int plain_strcmp(const Byte* left, const Byte* right) {
  return plain_strncmp(left, right, SIZE_MAX);
}

const Byte* plain_strchr(const Byte* text, int wanted) {
  for (; *text != static_cast<unsigned char>(wanted); ++text) {
    if (*text == 0) return nullptr;
  }
  return text;
}

const Byte* plain_strstr(const Byte* text, const Byte* part) {
  for (; plain_strncmp(text, part, plain_strlen(part)) != 0; ++text) {
    if (*text == 0) return nullptr;
  }
  return text;
}

// No table: its pointers would need relocating.
uintptr_t plain_version(const char* name) {
  const auto is = [name](const char* other) {
    return plain_strcmp(reinterpret_cast<const Byte*>(name),
                        reinterpret_cast<const Byte*>(other)) == 0;
  };
  if (is("memcpy") || is("memmove")) return reinterpret_cast<uintptr_t>(plain_memmove);
  if (is("memset")) return reinterpret_cast<uintptr_t>(plain_memset);
  if (is("memcmp") || is("bcmp")) return reinterpret_cast<uintptr_t>(plain_memcmp);
  if (is("strlen")) return reinterpret_cast<uintptr_t>(plain_strlen);
  if (is("strnlen")) return reinterpret_cast<uintptr_t>(plain_strnlen);
  if (is("strcmp")) return reinterpret_cast<uintptr_t>(plain_strcmp);
  if (is("strncmp")) return reinterpret_cast<uintptr_t>(plain_strncmp);
  if (is("strchr")) return reinterpret_cast<uintptr_t>(plain_strchr);
  if (is("strstr")) return reinterpret_cast<uintptr_t>(plain_strstr);
  return 0;
}

constinit const volatile void* const volatile own_address = &own_address;
constinit thread_local volatile bool looking_up = false;

}  // namespace

uintptr_t resolve_next(const char* name, std::atomic<uintptr_t>& cache) {
  const bool relocated = own_address == &own_address;
  // The lookup itself may have been compiled into calls to memcpy and the like.
  if (!relocated || looking_up) {
    if (const uintptr_t plain = plain_version(name)) return plain;
  }
  // getauxval sets errno for an entry that the kernel did not pass.
  const int host_errno = errno;
  const bool nested = looking_up;
  looking_up = true;
  uintptr_t address = find_next_symbol(name);
  // A program may have been linked with libc ahead of us.
  if (address == 0) address = find_symbol(name);
  if (own_module().range.contains(address)) address = 0;
  looking_up = nested;
  errno = host_errno;
  cache.store(address, std::memory_order_relaxed);
  return address;
}

}  // namespace junkyard::os
