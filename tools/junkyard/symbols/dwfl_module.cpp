#include "junkyard/symbols/dwfl_module.h"

#include <elfutils/libdwelf.h>
#include <elfutils/version.h>
#include <fcntl.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <utility>
#include <vector>

#include "junkyard/support/environment.h"
#include "junkyard/symbols/zstd_sections.h"
#include "options/values.h"

namespace junkyard::command {
namespace {

constexpr const char* kServers = "DEBUGINFOD_URLS";

bool servers_wanted() {
  const std::string choice = user_variable("JUNKYARD_DEBUGINFOD");
  return !choice.empty() && choice != "0";
}

// libdwfl asks every server in DEBUGINFOD_URLS, which many distributions set for all users. So the
// variable is hidden during a search, but stays in place for the programs that we start.
int with_wanted_servers(FunctionRef<int()> search) {
  const std::string servers = user_variable(kServers);
  if (servers.empty() || servers_wanted()) return search();
  unsetenv(kServers);
  const int file = search();
  setenv(kServers, servers.c_str(), 1);
  return file;
}

std::vector<uint8_t> bytes_of_id(std::string_view digits) {
  std::vector<uint8_t> bytes;
  for (; digits.size() >= 2; digits.remove_prefix(2)) {
    bytes.push_back(static_cast<uint8_t>(parse_digits(digits.substr(0, 2), 16).value_or(0)));
  }
  return bytes;
}

// Once the module has its DWARF, libdwfl is looking for the file that dwz shares between modules.
bool wants_shared_file(Dwfl_Module* module) {
  Dwarf_Addr bias = 0;
  dwfl_module_info(module, nullptr, nullptr, nullptr, &bias, nullptr, nullptr, nullptr);
  return bias != static_cast<Dwarf_Addr>(-1);
}

std::string id_of_shared_file(Dwfl_Module* module) {
  Dwarf_Addr bias = 0;
  Dwarf* dwarf = dwfl_module_getdwarf(module, &bias);
  const char* name = nullptr;
  const void* id = nullptr;
  const ssize_t size = dwarf != nullptr ? dwelf_dwarf_gnu_debugaltlink(dwarf, &name, &id) : 0;
  if (size <= 0) return {};
  return to_hexadecimal({static_cast<const uint8_t*>(id), static_cast<size_t>(size)});
}

}  // namespace

DwflModule::DwflModule(std::string path, std::string build_id, Descriptor code,
                       const FileSearch& search)
    : path_(std::move(path)),
      build_id_(std::move(build_id)),
      code_(std::move(code)),
      search_(search) {
  static constexpr Dwfl_Callbacks kCallbacks{find_elf, find_debuginfo, dwfl_offline_section_address,
                                             nullptr};
  session_.reset(dwfl_begin(&kCallbacks));
  // Callers use the addresses of the file, so the place that is reported here does not matter.
  module_ = session_ ? dwfl_report_module(session_.get(), path_.c_str(), 0, 1) : nullptr;
  if (module_ == nullptr) throw std::bad_alloc();
  void** self = nullptr;
  dwfl_module_info(module_, &self, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr);
  *self = this;
  if (const std::vector<uint8_t> id = bytes_of_id(build_id_); !id.empty()) {
    dwfl_module_report_build_id(module_, id.data(), id.size(), 0);
  }
  dwfl_report_end(session_.get(), nullptr, nullptr);
}

// Every file passes through here on its way to libdwfl, which closes it.
int DwflModule::hand_over(int file) {
  if (file >= 0) fcntl(file, F_SETFD, FD_CLOEXEC);
  if (has_zstd_sections(file)) zstd_file_ = Descriptor(fcntl(file, F_DUPFD_CLOEXEC, 0));
  // With an error number left over, libdwfl would not go on to MiniDebugInfo.
  errno = 0;
  return file;
}

int DwflModule::find_elf(Dwfl_Module* module, void** self, const char* name, Dwarf_Addr base,
                         char** file_name, Elf** elf) {
  DwflModule& owner = *static_cast<DwflModule*>(*self);
  const Descriptor code = std::move(owner.code_);
  // The debug file can stand in for a module that is gone.
  const int file = code ? dup(code.number())
                        : open(owner.search_.find_debug_file(owner.build_id_).c_str(), O_RDONLY);
  if (file >= 0) {
    // .gnu_debuglink is followed from the module's own folder, even if this file is a copy.
    *file_name = strdup(name);
    return owner.hand_over(file);
  }
  if (owner.build_id_.empty()) return owner.hand_over(-1);
  return owner.hand_over(with_wanted_servers(
      [&] { return dwfl_build_id_find_elf(module, self, name, base, file_name, elf); }));
}

int DwflModule::find_debuginfo(Dwfl_Module* module, void** self, const char* name, Dwarf_Addr base,
                               const char* file_name, const char* link, GElf_Word checksum,
                               char** debug_name) {
  DwflModule& owner = *static_cast<DwflModule*>(*self);
  const bool shared = wants_shared_file(module);
  const std::string build_id = shared ? id_of_shared_file(module) : owner.build_id_;
  const std::string stored = owner.search_.find_debug_file(build_id);
  int file = -1;
  if (!stored.empty()) {
    *debug_name = strdup(stored.c_str());
    file = open(stored.c_str(), O_RDONLY);
  } else if (!build_id.empty() || link != nullptr) {
    // With neither, libdwfl would take any file that has a likely name.
    file = with_wanted_servers([&] {
      return dwfl_standard_find_debuginfo(module, self, name, base, file_name, link, checksum,
                                          debug_name);
    });
  }
  if (!shared) return owner.hand_over(file);
  if (file >= 0) fcntl(file, F_SETFD, FD_CLOEXEC);
  return file;
}

bool DwflModule::found() {
  Dwarf_Addr bias = 0;
  return dwfl_module_getelf(module_, &bias) != nullptr;
}

void DwflModule::for_each_function(FunctionRef<void(const os::FunctionSymbol&)> visit) {
  const int count = dwfl_module_getsymtab(module_);
  for (int index = 0; index < count; ++index) {
    GElf_Sym symbol;
    GElf_Addr address = 0;
    const char* name =
        dwfl_module_getsym_info(module_, index, &symbol, &address, nullptr, nullptr, nullptr);
    if (name == nullptr || name[0] == '\0' || symbol.st_shndx == SHN_UNDEF) continue;
    const unsigned kind = GELF_ST_TYPE(symbol.st_info);
    if (kind == STT_FUNC || kind == STT_GNU_IFUNC) visit({name, symbol.st_value, symbol.st_size});
  }
}

Dwarf* DwflModule::open_dwarf() {
  Dwarf_Addr bias = 0;
  Dwarf* dwarf = dwfl_module_getdwarf(module_, &bias);
  // An older libdw skips the packed sections, and may open what is left.
  if (zstd_file_ && (dwarf == nullptr || !_ELFUTILS_PREREQ(0, 189))) {
    zstd_file_ = unpack_zstd_sections(zstd_file_.number());
    if (zstd_file_) unpacked_.reset(dwarf_begin(zstd_file_.number(), DWARF_C_READ));
    dwarf = unpacked_.get();
    if (dwarf == nullptr) {
      problem_ =
          "its debug sections are compressed with zstd, and cannot be unpacked; use -gz=zlib";
    }
  } else if (dwarf == nullptr && servers_wanted() && !build_id_.empty()) {
    problem_ = user_variable(kServers).empty()
                   ? "JUNKYARD_DEBUGINFOD is set, but DEBUGINFOD_URLS names no server"
                   : "no server in DEBUGINFOD_URLS supplied its debug information";
  }
  return dwarf;
}

}  // namespace junkyard::command
