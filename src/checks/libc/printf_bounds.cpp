#include "checks/libc/printf_bounds.h"

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <climits>
#include <string_view>

#include "checks/libc/printf_format.h"
#include "os/loader/next.h"

namespace junkyard::checks {
namespace {

constinit std::atomic<bool> custom_conversions{false};

// In a narrow format the precision of %ls counts the bytes that come out, so an array without a
// terminator may be shorter than it.
void read_wide_as_bytes(const LibcCall& call, const wchar_t* text, size_t precision) {
  const size_t room = characters_at(call, text);
  if (precision <= room || length_within(text, room) < room) return;
  size_t most_bytes = 0;
  for (const wchar_t character : std::wstring_view(text, room)) {
    most_bytes += static_cast<uint32_t>(character) < 0x80 ? 1 : MB_LEN_MAX;
  }
  if (most_bytes < precision) report_runaway(call, text, room);
}

template <typename Char>
void check_argument(const LibcCall& call, const FormatPointer& argument) {
  static_assert(FormatPointer::kNoPrecision == kUnlimited);
  const auto* wide = static_cast<const wchar_t*>(argument.pointer);
  if (argument.use == FormatPointer::Use::kCount) {
    call.writes(argument.pointer, argument.size);
  } else if (argument.use == FormatPointer::Use::kString) {
    read_string(call, static_cast<const char*>(argument.pointer), argument.size);
  } else if (sizeof(Char) == 1) {
    read_wide_as_bytes(call, wide, argument.size);
  } else {
    read_string(call, wide, argument.size);
  }
}

// Keeps the string in `facts` if output from `to` on would reach it before any other.
template <typename Char>
void note_source(const LibcCall& call, const Char* text, size_t bound, const void* to,
                 FormatFacts& facts) {
  const uintptr_t begin = address_of(text);
  if (to == nullptr || text == nullptr || bound == 0) return;
  if (facts.nearest_source != nullptr && begin >= address_of(facts.nearest_source)) return;
  if (begin < address_of(to)) {
    // A string that runs out of its block has been reported as that.
    const size_t before = (address_of(to) - begin) / sizeof(Char);
    if (before >= std::min(bound, characters_at(call, text))) return;
    if (length_within(text, before) < before) return;
  }
  facts.nearest_source = text;
}

template <typename Char>
FormatFacts check_any_format(const LibcCall& call, const Char* format, va_list arguments,
                             const void* to) {
  // libc answers a null format with EINVAL.
  if (format == nullptr) return {};
  const std::basic_string_view text(format, measure(call, format));
  if (custom_conversions.load(std::memory_order_relaxed)) return {};
  FormatFacts facts{.repeatable = true};
  note_source(call, format, kUnlimited, to, facts);
  constexpr auto kOwnWidth =
      sizeof(Char) == 1 ? FormatPointer::Use::kString : FormatPointer::Use::kWideString;
  for_each_format_pointer(text, arguments, [&](const FormatPointer& argument) {
    check_argument<Char>(call, argument);
    if (argument.use == FormatPointer::Use::kCount) facts.repeatable = false;
    if (argument.use == kOwnWidth) {
      note_source(call, static_cast<const Char*>(argument.pointer), argument.size, to, facts);
    }
  });
  return facts;
}

}  // namespace

void note_custom_conversions() {
  custom_conversions = true;
}

FormatFacts check_format(const LibcCall& call, const char* format, va_list arguments,
                         const void* to) {
  return check_any_format(call, format, arguments, to);
}

FormatFacts check_format(const LibcCall& call, const wchar_t* format, va_list arguments,
                         const void* to) {
  return check_any_format(call, format, arguments, to);
}

bool check_output(const LibcCall& call, char* to, size_t bound, const char* format,
                  va_list arguments) {
  static constinit os::Next<int(char*, size_t, const char*, va_list)> next;
  const int saved_errno = errno;
  va_list copy;
  va_copy(copy, arguments);
  const int length = next.get("vsnprintf")(nullptr, 0, format, copy);
  va_end(copy);
  errno = saved_errno;
  if (length >= 0) call.writes(to, std::min(length + size_t{1}, bound));
  return length >= 0;
}

}  // namespace junkyard::checks
