#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <string>

#include "support/process.h"

namespace junkyard::test {

// Builds programs/twice.c in a folder of its own, where "preloaded" and "checked" run a command
// with the library alone and under `junkyard run`.
class Workshop : public testing::Test {
 protected:
  Result shell(const std::string& script) const {
    const std::string prelude = R"sh(
      build() { cc -w -O2 -g -Wl,--build-id "$PROGRAMS/twice.c" "$@"; }
      id_of() { readelf -n "$1" | awk '/Build ID/ { print $3 }'; }
      preloaded() { LD_PRELOAD=$LIBRARY "$@"; }
      checked() { "$JUNKYARD" run -- "$@"; }
      unset DEBUGINFOD_CACHE_PATH XDG_CACHE_HOME
    )sh";
    return run({.arguments = {"bash", "-ec", prelude + script},
                .environment = {"PROGRAMS=" + source_path("tests/symbols/programs"),
                                "LIBRARY=" + library_path(), "JUNKYARD=" + command_path(),
                                "HOME=" + scratch_.path(),
                                "DEBUGINFOD_URLS=", "RUSTUP_HOME=" + rustup_home()},
                .preload = false,
                .directory = scratch_.path()});
  }

  void prepare(const std::string& script) const {
    const Result result = shell(script);
    ASSERT_EQ(result.status, 0) << result;
  }

  static testing::AssertionResult has_lines(const Result& result) {
    const std::string text = result.out + result.err;
    if (contains(text, "twice.c:5 (inlined)\n") && contains(text, "(local_make+0x") &&
        contains(text, "twice.c:18\n") && !contains(text, "lines: ")) {
      return testing::AssertionSuccess();
    }
    return testing::AssertionFailure() << "the lines are missing" << result;
  }

 private:
  // rustup must still find its compilers when HOME has been replaced.
  static std::string rustup_home() {
    if (const char* chosen = std::getenv("RUSTUP_HOME")) return chosen;
    const char* home = std::getenv("HOME");
    return std::string(home != nullptr ? home : "") + "/.rustup";
  }

  ScratchDirectory scratch_;
};

}  // namespace junkyard::test
