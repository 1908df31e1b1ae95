#include "os/loader/module_path.h"

#include <sys/auxv.h>

#include <array>
#include <cerrno>
#include <climits>

#include "base/text.h"
#include "os/files/file.h"
#include "os/memory/address_space.h"
#include "os/memory/table.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

using UsePath = FunctionRef<void(std::string_view)>;

const char* path_as_opened(const LoadedModule& module) {
  const char* executed = pointer_to<const char>(getauxval(AT_EXECFN));
  return module.is_program() && executed != nullptr ? executed : module.name();
}

// The quick way, for a path of ordinary length.
bool use_program_link(UsePath use) {
  // When the loader is run as a command, the link points to the loader.
  if (getauxval(AT_BASE) == 0) return false;
  std::array<char, 256> path;
  const long size = read_link("/proc/self/exe", path);
  if (size <= 0 || static_cast<size_t>(size) == path.size()) return false;
  use({path.data(), static_cast<size_t>(size)});
  return true;
}

bool use_mapping(uintptr_t address, UsePath use) {
  bool found = false;
  for_each_mapping([&](const Mapping& mapping) {
    if (found || !mapping.range.contains(address) || !mapping.name.starts_with('/')) return;
    found = true;
    use(mapping.name);
  });
  return found;
}

// Right unless the program has changed directory since.
bool use_working_directory(std::string_view relative, UsePath use) {
  const Table<char> buffer(size_t{3} * PATH_MAX);
  if (!buffer || failed(system_call(SYS_getcwd, buffer.data(), PATH_MAX))) return false;
  Text path(buffer.subspan(PATH_MAX));
  use(path.append(buffer.data()).append('/').append(relative).view());
  return true;
}

}  // namespace

std::string_view display_name(const LoadedModule& module) {
  const char* invoked = program_invocation_name;
  const bool known = module.is_program() && invoked != nullptr && invoked[0] != '\0';
  return known ? invoked : path_as_opened(module);
}

void with_module_path(const LoadedModule& module, UsePath use) {
  if (module.is_program() && use_program_link(use)) return;
  const std::string_view opened = path_as_opened(module);
  const bool absolute = opened.starts_with('/');
  // A script's name stands in for that of its interpreter.
  if ((!absolute || module.is_program()) && use_mapping(module.range.begin, use)) return;
  if (absolute || module.is_vdso() || !use_working_directory(opened, use)) use(opened);
}

}  // namespace junkyard::os
