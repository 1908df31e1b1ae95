#pragma once

#include <cerrno>
#include <cstddef>
#include <type_traits>

#include "checks/libc/bounds.h"
#include "checks/libc/string_bounds.h"

// What strtol, strtod and their kin touch: the number and the character that ends it. The text may
// go on without a terminator after that.
namespace junkyard::checks {

// Whether a parser that stopped at `stop` has looked at all of `room` characters and one more.
template <typename Char>
bool parsed_beyond(const Char* text, const Char* stop, size_t room, bool floating) {
  auto length = static_cast<size_t>(stop - text);
  // Without a number the parser has still passed the blanks.
  if (length == 0) {
    const auto is_blank = [](Char next) { return next == ' ' || (next >= '\t' && next <= '\r'); };
    while (length < room && is_blank(text[length])) ++length;
  }
  if (length != room) return length > room;
  // Nothing can follow "infinity" or "nan(...)".
  const Char last = text[room - 1];
  return !floating || (last != 'y' && last != 'Y' && last != ')');
}

// `parse` runs libc's function with the end pointer that it is given.
template <typename Char>
auto parse_number(const LibcCall& call, const Char* text, Char** end, auto parse) {
  call.writes(end, sizeof *end);
  const size_t room = characters_at(call, text);
  if (room == 0) report_runaway(call, text, room);
  if (room == 0 || room == kUnlimited) return parse(end);
  Char* stop = nullptr;
  const auto number = parse(&stop);
  // An invalid base leaves the end pointer alone.
  if (stop == nullptr) return number;
  if (end != nullptr) *end = stop;
  if (parsed_beyond(text, stop, room, !std::is_integral_v<decltype(number)>)) {
    report_runaway(call, text, room);
  }
  return number;
}

// atoi and its kin do not say where they stopped, so `parse` runs the strtol or strtod they stand
// for.
void rehearse_number(const LibcCall& call, const char* text, auto parse) {
  const size_t room = call.room_at(text);
  if (room == kUnlimited) return;
  if (room == 0) return report_runaway(call, text, room);
  const int saved_errno = errno;
  parse_number(call, text, static_cast<char**>(nullptr), parse);
  errno = saved_errno;
}

}  // namespace junkyard::checks
