#include "junkyard/process/suppression_sources.h"

#include <fcntl.h>

#include <algorithm>
#include <fstream>
#include <stdexcept>
#include <system_error>

#include "junkyard/records/suppression_file.h"
#include "junkyard/support/console.h"
#include "junkyard/support/environment.h"
#include "options/text_file.h"
#include "options/values.h"
#include "os/files/file.h"

namespace junkyard::command {
namespace {

// A sanitizer's options are name=value pairs, and a value may be in quotes. The last one counts.
std::string sanitizer_option(std::string_view options, std::string_view wanted) {
  constexpr std::string_view kSeparators = " ,:\t\n\r";
  std::string result;
  while (!options.empty()) {
    options.remove_prefix(std::min(options.find_first_not_of(kSeparators), options.size()));
    const std::string_view name = take_until(options, "=");
    std::string_view ends = kSeparators;
    if (options.starts_with('"') || options.starts_with('\'')) {
      ends = options.substr(0, 1);
      options.remove_prefix(1);
    }
    const std::string_view value = take_until(options, ends);
    if (name == wanted) result = value;
  }
  return result;
}

// Reads a byte more than a file may have, so that the parser can refuse one that is too large.
std::string read_suppressions(const std::string& file) {
  std::string text(kMaxTextFileSize + 1, '\0');
  std::ifstream source(file, std::ios::binary);
  if (!source) throw std::system_error(errno, std::generic_category(), printable(file));
  text.resize(static_cast<size_t>(source.read(text.data(), std::ssize(text)).gcount()));
  return text;
}

// The file's lines in UTF-8, without comments. A pipe can be read only once.
std::string checked_lines(const std::string& file) {
  std::error_code error;
  if (!std::filesystem::is_fifo(file, error)) (void)Suppressions(file);
  const std::string contents = read_suppressions(file);
  (void)Suppressions(file, contents);
  std::string lines;
  decode_lines(contents, [&](const TextLine& line) { lines.append(line.text).append("\n"); });
  return lines;
}

}  // namespace

std::vector<std::string> sanitizer_suppressions() {
  std::vector<std::string> files;
  for (const char* variable : {"LSAN_OPTIONS", "ASAN_OPTIONS"}) {
    const std::string file = sanitizer_option(user_variable(variable), "suppressions");
    if (file.empty()) continue;
    try {
      (void)Suppressions(file);
      files.push_back(file);
    } catch (const std::runtime_error& error) {
      say(std::string("the suppressions of ") + variable + " are not used: " + error.what());
    }
  }
  return files;
}

std::filesystem::path as_one_file(const std::vector<std::string>& files, const Scratch& scratch) {
  std::string lines;
  for (const std::string& file : files) lines += checked_lines(file);
  std::error_code error;
  if (files.size() == 1 && !std::filesystem::is_fifo(files[0], error)) {
    std::filesystem::path real = std::filesystem::canonical(files[0], error);
    if (!error && real.string().find('"') == std::string::npos) return real;
  }
  if (lines.size() > kMaxTextFileSize)
    throw std::runtime_error("the suppressions are larger than 1 MiB in all");
  std::filesystem::path copy = scratch.path() / "suppressions";
  const os::File file = os::File::create_private(copy.c_str(), O_WRONLY | O_EXCL);
  if (const int failure = file ? os::write_all(file.descriptor(), lines) : file.error()) {
    throw std::system_error(failure, std::generic_category(), "cannot copy the suppressions");
  }
  return copy;
}

}  // namespace junkyard::command
