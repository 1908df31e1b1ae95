#pragma once

#include <array>
#include <string>

#include "report/text/writer.h"

namespace junkyard::report {

inline std::string written(FunctionRef<void(Writer&)> write) {
  std::string text;
  const auto append = [&](std::string_view piece) { text += piece; };
  std::array<char, 7> buffer{};  // Small, so that every test fills it.
  Writer out(buffer, append);
  write(out);
  out.flush();
  return text;
}

}  // namespace junkyard::report
