#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string_view>

// Each function feeds one input to one parser, and aborts if the result breaks a promise.
namespace junkyard::fuzz {

void flags(std::string_view input);
void keys(std::string_view input);
void tunables(std::string_view input);
void text_file(std::string_view input);
void suppressions(std::string_view input);
void printf_format(std::string_view input);
void elf(std::string_view input);
void unwind(std::string_view input);
void rewriter(std::string_view input);
void trace(std::string_view input);
void findings(std::string_view input);
void saved_report(std::string_view input);

inline void require(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "broken promise: %s\n", promise);
  std::abort();
}

inline void require_harmless(std::string_view text) {
  const auto harmless = [](unsigned char byte) { return byte >= ' ' || byte == '\n'; };
  require(std::all_of(text.begin(), text.end(), harmless), "no control character is printed");
}

inline void require_within(std::string_view whole, const void* part, size_t size) {
  const auto* start = static_cast<const char*>(part);
  require(size == 0 || (start >= whole.begin() && start <= whole.end() &&
                        size <= static_cast<size_t>(whole.end() - start)),
          "a result lies inside the input");
}

}  // namespace junkyard::fuzz
