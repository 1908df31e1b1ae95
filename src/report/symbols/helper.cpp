#include "report/symbols/helper.h"

#include <array>
#include <climits>

#include "options/values.h"
#include "os/files/file.h"
#include "os/files/trust.h"
#include "os/process/environment.h"
#include "report/symbols/helper_location.h"

namespace junkyard::report {
namespace {

constexpr std::array<std::string_view, 3> kCacheVariables = {
    "DEBUGINFOD_CACHE_PATH=", "XDG_CACHE_HOME=", "HOME="};
// /etc/ld.so.preload and /etc/malloc.conf reach the helper too, so the first variables turn the
// library's checks and output off. Those of kCacheVariables that are set follow, and then nulls.
constexpr size_t kFixedVariables = 3;
constinit std::array<const char*, kFixedVariables + kCacheVariables.size() + 1> variables = {
    kHelperMark.data(), "MALLOC_OPTIONS=sadgjruvwxz",
    "JUNKYARD_OPTIONS=log=/dev/null:json=/dev/null"};

}  // namespace

void note_cache_variables() {
  size_t count = kFixedVariables;
  for (const char* const* entry = os::environment(); entry != nullptr && *entry != nullptr;
       ++entry) {
    for (const std::string_view name : kCacheVariables) {
      if (**entry == name[0] && count + 1 < variables.size() &&
          std::string_view(*entry).starts_with(name)) {
        variables[count++] = *entry;
      }
    }
  }
}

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
  FixedText<PATH_MAX> resolved;
  os::resolve_path(library, resolved);
  if (resolved.view().empty()) resolved.append(library);
  const std::string_view directory(resolved.c_str(), resolved.view().rfind('/') + 1);

  const auto found_in = [&](std::string_view relative) {
    path.clear();
    path.format("{}{}/junkyard", directory, relative);
    return os::is_trusted(path.c_str(), resolved.c_str());
  };
  // It was installed, or is in the build tree, or was copied somewhere together with the library.
  return found_in(JUNKYARD_BINDIR_FROM_LIBDIR) ||
         (directory.ends_with("/src/api/") && found_in("../../tools/junkyard")) || found_in(".");
}

const char* const* helper_environment() {
  return variables.data();
}

os::Answer ask_helper(const char* path, std::string_view question, std::span<char> answer) {
  const std::array<const char*, 4> arguments = {path, "symbolize", "--serve", nullptr};
  return os::ask_program({.arguments = arguments.data(),
                          .environment = helper_environment(),
                          .input = question,
                          .silence_milliseconds = 5'000,
                          .total_milliseconds = 60'000},
                         answer);
}

}  // namespace junkyard::report
