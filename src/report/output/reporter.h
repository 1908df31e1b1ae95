#pragma once

#include <sys/types.h>

#include <cstdint>
#include <string_view>

#include "base/function_ref.h"
#include "base/text.h"
#include "options/settings.h"
#include "report/output/json.h"
#include "report/text/style.h"
#include "report/text/writer.h"

namespace junkyard::report {

// Prints text and writes records for this process, as its settings ask. Call everything but note()
// from inside take_turn().
class Reporter {
 public:
  using Print = FunctionRef<void(Writer&, const Style&)>;

  // Call at start-up, before the host can have changed anything.
  void note(const Settings& settings);

  const Settings& settings() const { return *settings_; }
  bool prints_warnings() const;
  // Whether anyone has asked for records. It needs no turn.
  static bool keeps_records();
  static std::string_view program();

  // False if no helper may or can run.
  bool locate_helper(Text& path) const;

  // False if printed text would be thrown away.
  bool has_reader(pid_t pid) const;
  // Sends the text in one piece if it can, so that other processes' output stays out of it.
  void print(pid_t pid, Print write) const;
  // Prints "junkyard: <text>".
  void print_line(pid_t pid, std::string_view text) const;
  // Does nothing unless keeps_records().
  void record(pid_t pid, std::string_view type, FunctionRef<void(JsonObject&)> fill);
  void record_problem(pid_t pid, std::string_view message, bool fatal);
  // Prints "junkyard: <text>" and records it.
  void tell(pid_t pid, std::string_view text);

 private:
  static constexpr Settings kDefaults{};

  const char* log_path() const;

  const Settings* settings_ = &kDefaults;
  uint64_t root_directory_ = 0;
  bool colour_wanted_ = false;
  bool is_helper_ = false;
  bool records_lost_ = false;
};

// NOLINTNEXTLINE(bugprone-dynamic-static-initializers): constinit rules it out.
extern constinit Reporter reporter;

}  // namespace junkyard::report
