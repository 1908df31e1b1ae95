#pragma once

#include <optional>
#include <string>
#include <vector>

#include "junkyard/records/records.h"

// Why a program cannot be checked: a run that checked nothing must not look like a clean one.
namespace junkyard::command {

inline constexpr const char* kAllowUncheckedHint =
    "--allow-unchecked accepts programs that cannot be checked";

// The file that execvp(3) would run, or nothing.
std::string find_program(const std::string& name);

// What the program's file shows, looking through #! lines and env(1): "./demo is statically
// linked, so ...".
std::optional<std::string> obstacle_in_file(const std::vector<std::string>& command);

size_t count_checked_processes(const Records& records);
// What a run showed, once for each program. With `allow_unchecked` it is enough that one process
// was checked.
std::vector<std::string> obstacles_in_run(const Records& records, bool allow_unchecked);
// "./demo was not checked: it has its own malloc", once for each program.
std::vector<std::string> unchecked_programs(const Records& records);
// The same for those whose parent took LD_PRELOAD away. That may be meant, so it is no obstacle.
std::vector<std::string> programs_without_preload(const Records& records);

}  // namespace junkyard::command
