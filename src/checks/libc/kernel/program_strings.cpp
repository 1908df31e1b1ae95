#include "checks/libc/kernel/program_strings.h"

#include "checks/libc/kernel/argument_memory.h"
#include "checks/libc/string_bounds.h"

namespace junkyard::checks {
namespace {

void read_text(const LibcCall& call, ArgumentMemory& memory, const char* text) {
  const size_t room = call.room_at(text);
  if (room == 0 || (room != kUnlimited && memory.readable(text, room))) read_string(call, text);
}

void read_array(const LibcCall& call, ArgumentMemory& memory, const char* const* strings) {
  const size_t room = characters_at(call, strings);
  for (size_t index = 0; index < room; ++index) {
    if (!memory.readable(strings + index, sizeof *strings) || strings[index] == nullptr) return;
    read_text(call, memory, strings[index]);
  }
  report_runaway(call, strings, room);
}

}  // namespace

void read_program_strings(const LibcCall& call, const char* path, const char* const* words,
                          const char* const* variables) {
  ArgumentMemory memory(call.directory);
  read_text(call, memory, path);
  read_array(call, memory, words);
  read_array(call, memory, variables);
}

}  // namespace junkyard::checks
