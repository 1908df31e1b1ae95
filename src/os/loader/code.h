#pragma once

#include <cstdint>
#include <span>

#include "base/bits.h"
#include "base/function_ref.h"
#include "os/files/file.h"

// Mapping and changing machine code. Functions that return int give 0 or the error number.
namespace junkyard::os {

// A private, read-only mapping of the start of a file. 0: failed.
uintptr_t map_file(const File& file, size_t size);

// False unless all of `buffer` could be filled.
bool read_at(const File& file, uint64_t offset, std::span<uint8_t> buffer);

// Changes whenever the file is replaced or written. 0 if there is no such file.
uint64_t file_version(const char* path);

// Changes with anything that is done to the file, and nobody can set it back. 0 if the last change
// is so recent that another could get the same time stamp.
uint64_t settled_version(const File& file);

enum class PageUse : uint8_t { kRead, kWrite, kExecute };
int protect(Range pages, PageUse use);

// Makes the pages around `code` writable while `change` runs. They stay executable throughout.
int change_code(Range code, FunctionRef<void()> change);

// Undoes every change: the pages are read from the module's file again. False if they
// no longer come from a file.
bool restore_code(Range code);

}  // namespace junkyard::os
