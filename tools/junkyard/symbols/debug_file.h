#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "junkyard/symbols/symbolizer.h"
#include "os/loader/elf_file.h"

namespace junkyard::command {

class DwarfIndex;

std::string to_hexadecimal(std::span<const uint8_t> bytes);

// One build of one module, with its separate debug file if it has one. A file with another build id
// is not looked at. Addresses are those in the file.
class DebugFile {
 public:
  struct Location {
    std::vector<Place> places;
    uint64_t function_offset = 0;
  };

  DebugFile(const std::string& path, const std::string& build_id);
  ~DebugFile();

  // `inner` is as for report::tail_caller(). Without it, tail calls are not looked for.
  const Location& locate(uint64_t address, bool interrupted, std::optional<uint64_t> inner);
  // Where the functions start that reports would show under this name.
  std::vector<uint64_t> functions_named(std::string_view name);

 private:
  std::optional<os::FunctionSymbol> function_at(uint64_t address) const;
  DwarfIndex* dwarf();
  std::vector<Place> places_at(uint64_t address, const std::optional<os::FunctionSymbol>& symbol);
  std::vector<Place> tail_call_places(uint64_t return_address, uint64_t inner);

  std::string path_;
  std::string separate_path_;
  std::unique_ptr<os::ElfFile> file_;  // Null if it is gone or has changed.
  std::unique_ptr<os::ElfFile> separate_file_;
  std::optional<std::unique_ptr<DwarfIndex>> dwarf_;
  std::map<std::tuple<uint64_t, bool, std::optional<uint64_t>>, Location> locations_;
  std::multimap<std::string, uint64_t, std::less<>> starts_by_name_;
};

}  // namespace junkyard::command
