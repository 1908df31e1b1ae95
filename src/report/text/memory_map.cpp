#include "report/text/memory_map.h"

#include <array>
#include <climits>

#include "os/files/file.h"
#include "report/text/layout.h"

namespace junkyard::report {

void write_memory_map(Writer& out, const Style& style) {
  write_heading(out, "Memory map", style);
  // /proc/self/maps is empty once the first thread has ended.
  const os::File maps = os::File::open_for_reading("/proc/thread-self/maps");
  if (!maps) {
    out.put("(unavailable: cannot read /proc/self/maps: ");
    out.put(os::describe_error(maps.error())).put(")\n");
    return;
  }
  // Not os::for_each_line, which needs memory that this process may have run out of.
  FixedText<PATH_MAX + 128> line;
  std::array<char, 4096> chunk;
  for (long size = maps.read(chunk); size > 0; size = maps.read(chunk)) {
    for (const char character : std::span(chunk).first(static_cast<size_t>(size))) {
      if (character == '\n') {
        out.put_printable(line.view()).put("\n");
        line.clear();
      } else {
        line.append(character);
      }
    }
  }
}

}  // namespace junkyard::report
