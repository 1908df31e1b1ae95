#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "junkyard/support/scratch.h"

namespace junkyard::command {

// The files that "suppressions=" names in LSAN_OPTIONS and ASAN_OPTIONS. These variables may be
// meant for another program, so a file that cannot be used is left out with a warning.
std::vector<std::string> sanitizer_suppressions();

// One file with the suppressions of all, under a path that means the same in every process. Throws
// std::runtime_error, naming the file and each bad line.
std::filesystem::path as_one_file(const std::vector<std::string>& files, const Scratch& scratch);

}  // namespace junkyard::command
