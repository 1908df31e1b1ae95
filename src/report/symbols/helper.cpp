#include "report/symbols/helper.h"

#include <sys/stat.h>

#include <array>
#include <climits>

#include "options/values.h"
#include "os/files/file.h"
#include "os/process/process.h"
#include "report/symbols/helper_location.h"

namespace junkyard::report {

std::string_view FieldReader::text() {
  const size_t end = rest_.find('\0');
  good_ = good_ && end != std::string_view::npos;
  if (!good_) return {};
  const std::string_view field = rest_.substr(0, end);
  rest_.remove_prefix(end + 1);
  return field;
}

uint64_t FieldReader::number() {
  const std::optional<uint64_t> value = parse_digits(text(), 10);
  good_ = good_ && value;
  return value.value_or(0);
}

bool find_helper(const char* library, Text& path) {
  // Installed, in the build tree, and copied somewhere together with the library.
  constexpr std::array kDirectories = {JUNKYARD_BINDIR_FROM_LIBDIR, "../../tools/junkyard", "."};

  const std::optional<os::FileStatus> library_status = os::status_of(library);
  if (!library_status) return false;
  FixedText<PATH_MAX> resolved;
  os::resolve_path(library, resolved);
  const std::string_view name = resolved.view().empty() ? library : resolved.view();

  for (const char* directory : kDirectories) {
    path.clear();
    path.format("{}{}/junkyard", name.substr(0, name.rfind('/') + 1), directory);
    const std::optional<os::FileStatus> status = os::status_of(path.c_str());
    if (!status || !S_ISREG(status->mode)) continue;
    // From a library under /tmp these paths lead to where anyone can put a program.
    if (status->owner == 0 || status->owner == library_status->owner ||
        status->owner == os::effective_user()) {
      return true;
    }
  }
  return false;
}

os::Answer ask_helper(const char* path, std::string_view question, std::span<char> answer) {
  const std::array<const char*, 4> arguments = {path, "symbolize", "--serve", nullptr};
  // /etc/ld.so.preload and /etc/malloc.conf reach the helper too.
  const std::array<const char*, 3> environment = {kHelperMark.data(), "MALLOC_OPTIONS=sadgjruvwxz",
                                                  nullptr};
  return os::ask_program({.arguments = arguments.data(),
                          .environment = environment.data(),
                          .input = question,
                          .silence_milliseconds = 5'000,
                          .total_milliseconds = 60'000},
                         answer);
}

}  // namespace junkyard::report
