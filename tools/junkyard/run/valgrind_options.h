#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// The options of Valgrind's Memcheck, as `junkyard run` takes them. Of two that disagree, the later
// one counts.
namespace junkyard::command {

enum class LeakCheck : uint8_t { kNotGiven, kNo, kSummary, kFull };

struct ValgrindOptions {
  // False if the word is none of Valgrind's options. Throws std::runtime_error for a bad value, or
  // for another tool than Memcheck.
  bool take(std::string_view word);

  bool quiet = false;
  std::optional<int> error_status{};  // 0: findings leave the command's own status alone.
  std::string log_file{};             // With its % sequences replaced.
  std::optional<int> log_descriptor{};
  bool follow_exec = true;
  bool track_origins = false;

  LeakCheck leak_check = LeakCheck::kNotGiven;
  bool shows_lost = true;
  bool shows_reachable = false;
  bool lost_is_error = true;

  std::string flags{};                    // For MALLOC_OPTIONS.
  std::vector<std::string> keys{};        // For JUNKYARD_OPTIONS.
  std::vector<std::string> complaints{};  // A printable line for each option not honoured.
};

// "--leak-check", and so on.
std::vector<std::string> valgrind_option_names();

}  // namespace junkyard::command
