#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>

#include "checks/libc/bounds.h"
#include "checks/unwritten/notes.h"
#include "os/loader/next.h"

// How far libc's string functions reach, for char and wchar_t alike. Lengths and bounds count
// characters. Where a check has a `proceed`, that runs libc's function and the check returns the
// call's result.
namespace junkyard::checks {

inline size_t length_within(const char* text, size_t bound) {
  static constinit os::Next<size_t(const char*, size_t)> next;
  return next.get("strnlen")(text, bound);
}

inline size_t length_within(const wchar_t* text, size_t bound) {
  static constinit os::Next<size_t(const wchar_t*, size_t)> next;
  return next.get("wcsnlen")(text, bound);
}

template <typename Char>
size_t characters_at(const LibcCall& call, const Char* text) {
  const size_t room = call.room_at(text);
  return room == kUnlimited ? kUnlimited : room / sizeof(Char);
}

// Reports a read that goes on beyond `room` characters, and whose end is not known.
template <typename Char>
void report_runaway(const LibcCall& call, const Char* text, size_t room) {
  call.report(text, (room + 1) * sizeof(Char), Access::kRead, Extent::kAtLeast);
}

// Reads up to the terminator or the bound.
template <typename Char>
void read_string(const LibcCall& call, const Char* text, size_t bound = kUnlimited) {
  const size_t room = characters_at(call, text);
  if (bound > room && length_within(text, room) == room) report_runaway(call, text, room);
}

template <typename Char>
void read_strings(const LibcCall& call, const Char* first, const Char* second) {
  read_string(call, first);
  read_string(call, second);
}

// As read_string, and gives the length from the same pass.
template <typename Char>
size_t measure(const LibcCall& call, const Char* text, size_t bound, auto proceed) {
  const size_t room = characters_at(call, text);
  if (bound <= room) return proceed();
  const size_t length = length_within(text, room);
  if (length < room) return length;
  report_runaway(call, text, room);
  return proceed();
}

template <typename Char>
size_t measure(const LibcCall& call, const Char* text, size_t bound = kUnlimited) {
  return measure(call, text, bound, [=] { return length_within(text, bound); });
}

// Reads a string up to `bound`, and writes what `written` makes of its length.
template <typename Char>
void copy_characters(const LibcCall& call, Char* to, const Char* from, size_t bound, auto written) {
  const size_t length = measure(call, from, bound);
  call.copies_text(to, bytes_in(written(length), sizeof(Char)), from,
                   std::min(length + 1, bound) * sizeof(Char));
}

template <typename Char>
void copy_string(const LibcCall& call, Char* to, const Char* from, size_t bound = kUnlimited) {
  copy_characters(call, to, from, bound, [](size_t length) { return length + 1; });
}

// strncpy fills the rest of its bound with zeros.
template <typename Char>
void copy_and_pad(const LibcCall& call, Char* to, const Char* from, size_t bound) {
  copy_characters(call, to, from, bound, [=](size_t /*length*/) { return bound; });
}

// strlcpy reads the whole source, and writes at most `size` characters.
template <typename Char>
void copy_truncating(const LibcCall& call, Char* to, const Char* from, size_t size) {
  copy_characters(call, to, from, kUnlimited,
                  [=](size_t length) { return std::min(length + 1, size); });
}

// The length of the string that is appended to, up to `bound`. Nothing if that was reported.
template <typename Char>
std::optional<size_t> kept_length(const LibcCall& call, const Char* to, size_t bound) {
  const size_t room = characters_at(call, to);
  const size_t kept = length_within(to, std::min(room, bound));
  if (kept < room || kept == bound) return kept;
  if (room == 0) {
    call.report(to, sizeof(Char), Access::kWrite, Extent::kAtLeast);
  } else {
    report_runaway(call, to, room);
  }
  return std::nullopt;
}

template <typename Char>
void append_string(const LibcCall& call, Char* to, const Char* from, size_t bound = kUnlimited) {
  if (const auto kept = kept_length(call, to, kUnlimited))
    copy_string(call, to + *kept, from, bound);
}

// strlcat.
template <typename Char>
void append_truncating(const LibcCall& call, Char* to, const Char* from, size_t size) {
  if (const auto kept = kept_length(call, to, size)) {
    copy_truncating(call, to + *kept, from, size - *kept);
  }
}

// A comparison stops at the first difference. `compare_within` is its form that takes a bound.
template <typename Char>
int compare_strings(const LibcCall& call, const Char* left, const Char* right, size_t bound,
                    auto compare_within, auto proceed) {
  const size_t left_room = characters_at(call, left);
  const size_t right_room = characters_at(call, right);
  const size_t room = std::min(left_room, right_room);
  if constexpr (sizeof(Char) == 1) {
    if (call.settings.noted_byte >= 0) note_comparison(call, left, right, std::min(bound, room));
  }
  if (bound <= room) return proceed();
  const int order = compare_within(left, right, room);
  if (order != 0 || length_within(left, room) < room) return order;
  report_runaway(call, room == left_room ? left : right, room);
  return proceed();
}

// Makes a `compare_within` of a function such as strncasecmp_l.
auto in_locale(auto compare, auto locale) {
  return [=](auto left, auto right, size_t bound) { return compare(left, right, bound, locale); };
}

// strverscmp goes on from the first difference while both strings have digits.
inline void compare_versions(const LibcCall& call, const char* left, const char* right) {
  const size_t left_room = call.room_at(left);
  const size_t room = std::min(left_room, call.room_at(right));
  if (room == kUnlimited || left == right) return;
  const auto is_digit = [](char character) { return character >= '0' && character <= '9'; };
  size_t index = 0;
  while (index < room && left[index] == right[index] && left[index] != '\0') ++index;
  // Digits with a leading zero are a fraction, which the first difference decides.
  size_t first_digit = index;
  while (first_digit != 0 && is_digit(left[first_digit - 1])) --first_digit;
  if (index < room && left[first_digit] != '0' && right[first_digit] != '0') {
    while (index < room && is_digit(left[index]) && is_digit(right[index])) ++index;
  }
  if (index == room) report_runaway(call, room == left_room ? left : right, room);
}

// Programs use memcmp to compare a short string with a longer literal, so it is only an error if no
// difference comes before the end of the block. libc may read all `count` characters, and a guard
// page would make that fatal, so it is given only those that exist.
template <typename Char>
int compare_memory(const LibcCall& call, const Char* left, const Char* right, size_t count,
                   auto compare) {
  const size_t left_room = characters_at(call, left);
  const size_t room = std::min(left_room, characters_at(call, right));
  const int order = compare(left, right, std::min(count, room));
  if (count <= room || order != 0) return order;
  call.reads(room == left_room ? left : right, bytes_in(count, sizeof(Char)));
  return compare(left, right, count);
}

// For a search, whose result shows how far it went: `touched` turns that into a count. A freed
// block is reported beforehand, since reading it may be fatal.
template <typename Char>
auto search(const LibcCall& call, const Char* text, size_t bound, auto proceed, auto touched) {
  const size_t room = characters_at(call, text);
  if (bound <= room) return proceed();
  if (room == 0) report_runaway(call, text, room);
  const auto result = proceed();
  if (room != 0 && touched(result, room) > room) report_runaway(call, text, room);
  return result;
}

// memchr and memmem: the result is a match of `width` characters, or null at the bound.
template <typename Char>
Char* find_in_memory(const LibcCall& call, const Char* memory, size_t bound, size_t width,
                     auto proceed) {
  return search(call, memory, bound, proceed, [=](const Char* found, size_t /*room*/) {
    return found != nullptr ? found - memory + width : bound;
  });
}

// memrchr starts at the far end, and stops at a match.
inline char* find_backwards(const LibcCall& call, const char* memory, size_t count, auto proceed) {
  if (count <= call.room_at(memory)) return proceed();
  if (call.room_at(memory + count - 1) == 0) {
    call.reads(memory, count);
    return proceed();
  }
  char* found = proceed();
  const char* first = found != nullptr ? found : memory;
  call.reads(first, memory + count - first);
  return found;
}

// strchr: the result is the last character read, or null at the terminator.
template <typename Char>
Char* find_character(const LibcCall& call, const Char* text, auto proceed) {
  return search(call, text, kUnlimited, proceed, [=](const Char* found, size_t room) {
    return (found != nullptr ? found - text : length_within(text, room)) + 1;
  });
}

template <typename Char>
Char* find_any_of(const LibcCall& call, const Char* text, const Char* set, auto proceed) {
  read_string(call, set);
  return find_character(call, text, proceed);
}

template <typename Char>
Char* find_substring(const LibcCall& call, const Char* text, const Char* part, auto proceed) {
  const size_t width = measure(call, part);
  if (width == 0) return proceed();
  return search(call, text, kUnlimited, proceed, [=](const Char* found, size_t room) {
    return found != nullptr ? found - text + width : length_within(text, room) + 1;
  });
}

// strspn and strcspn also read the character that ends the span.
template <typename Char>
size_t measure_span(const LibcCall& call, const Char* text, const Char* set, auto proceed) {
  read_string(call, set);
  return search(call, text, kUnlimited, proceed,
                [](size_t length, size_t /*room*/) { return length + 1; });
}

// strtok and strsep read only as far as the end of the token. `text` is null to go on from the
// last.
template <typename Char>
Char* split_token(const LibcCall& call, const Char* text, const Char* delimiters, auto proceed) {
  read_string(call, delimiters);
  const bool unreadable = characters_at(call, text) == 0;
  if (unreadable) report_runaway(call, text, 0);
  Char* token = proceed();
  if (!unreadable) read_string(call, token);
  return token;
}

// strxfrm returns the length that it needs, whether or not that fits.
template <typename Char>
size_t transform_string(const LibcCall& call, Char* to, const Char* from, size_t bound,
                        auto proceed) {
  read_string(call, from);
  const size_t length = proceed();
  call.writes(to, std::min(length + 1, bound) * sizeof(Char));
  return length;
}

}  // namespace junkyard::checks
