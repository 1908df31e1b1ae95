// One program for all the parsers, since linking takes long. FUZZ_TARGET names the one to test.
#include <cstdint>

#include "fuzz.h"

namespace junkyard::fuzz {
namespace {

using Parser = void (*)(std::string_view);

struct Target {
  std::string_view name;
  Parser parse;
};

constexpr Target kTargets[] = {
    {"flags", flags},
    {"keys", keys},
    {"tunables", tunables},
    {"text_file", text_file},
    {"suppressions", suppressions},
    {"printf_format", printf_format},
    {"elf", elf},
    {"unwind", unwind},
    {"rewriter", rewriter},
    {"trace", trace},
    {"findings", findings},
    {"saved_report", saved_report},
};

Parser chosen_parser() {
  const char* name = std::getenv("FUZZ_TARGET");
  for (const Target& target : kTargets) {
    if (name != nullptr && target.name == name) return target.parse;
  }
  std::fputs("FUZZ_TARGET names no target\n", stderr);
  std::_Exit(2);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const Parser parse = chosen_parser();
  parse({reinterpret_cast<const char*>(data), size});
  return 0;
}

}  // namespace junkyard::fuzz
