#include "junkyard/support/scratch.h"

#include <sys/stat.h>

#include <cstdlib>
#include <string>
#include <system_error>

#include "junkyard/support/text.h"

namespace junkyard::command {
namespace {

namespace fs = std::filesystem;

// Others may enter, but not list: the random names inside are known only to our descendants.
constexpr mode_t kEnterOnly = 0711;

fs::path make_directory(const fs::path& prefix, mode_t mode) {
  std::string name = prefix.string() + ".XXXXXX";
  if (mkdtemp(name.data()) == nullptr || chmod(name.c_str(), mode) != 0) {
    throw std::system_error(
        errno, std::generic_category(),
        "cannot make a temporary directory in " + printable(prefix.parent_path().string()));
  }
  return name;
}

fs::path temporary_root() {
  std::error_code error;
  const fs::path preferred = fs::absolute(fs::temp_directory_path(error), error);
  return !preferred.empty() && fits_in_variables(preferred.string()) ? preferred : "/tmp";
}

}  // namespace

bool fits_in_variables(std::string_view path) {
  return path.find_first_of(" \t\n:,$\"'") == std::string_view::npos;
}

Scratch::Scratch() : path_(make_directory(temporary_root() / "junkyard", kEnterOnly)) {}

Scratch::~Scratch() {
  // A process that outlives the command may add a file meanwhile.
  constexpr int kAttempts = 3;
  std::error_code error;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    fs::remove_all(path_, error);
    if (!error) return;
  }
}

}  // namespace junkyard::command
