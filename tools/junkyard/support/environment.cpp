#include "junkyard/support/environment.h"

#include <cstdlib>
#include <filesystem>

namespace junkyard::command {

std::string user_variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

std::string working_directory() {
  std::error_code ignored;
  return std::filesystem::current_path(ignored);
}

}  // namespace junkyard::command
