#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "junkyard/support/descriptor.h"
#include "junkyard/symbols/file_search.h"
#include "junkyard/symbols/symbolizer.h"
#include "os/loader/elf_file.h"
#include "report/symbols/function_index.h"

struct Dwarf;

namespace junkyard::command {

class DwarfIndex;
class DwflModule;

// One build of one module, with its separate debug file if it has one. A file with another build id
// is not looked at. Addresses are those in the file.
class DebugFile {
 public:
  struct Location {
    std::vector<Place> places;
    uint64_t function_offset = 0;
    std::string note;    // As in Frame.
    std::string symbol;  // As in Frame.
  };

  DebugFile(const std::string& path, const std::string& build_id, const FileSearch& search);
  ~DebugFile();

  struct Code : os::ElfFile {
    using ElfFile::bytes;
    using ElfFile::ElfFile;
  };

  // The module's own file. Not valid() if it is gone.
  const Code& code() const { return file_; }
  // Null if there is no debug information.
  Dwarf* raw_dwarf();
  // Whether the module or its debug file is anywhere.
  bool found();
  // Where this build's code can be read, which may be a copy. Empty if it is gone.
  const std::string& code_path() const { return code_path_; }
  // Whether the file has been overwritten since, or a copy of a missing one has arrived.
  bool outdated() const;

  // `inner` is as for report::tail_caller(). Without it, tail calls are not looked for.
  const Location& locate(uint64_t address, bool interrupted, std::optional<uint64_t> inner);
  // Where the functions start that reports would show under this name.
  std::vector<uint64_t> functions_named(std::string_view name);

 private:
  using Functions = std::vector<report::IndexedFunction>;

  const Functions& own_functions();
  const Functions& separate_functions();
  std::optional<os::FunctionSymbol> function_at(uint64_t address);
  DwarfIndex* dwarf();
  bool is_worth_a_line(const std::optional<os::FunctionSymbol>& symbol) const;
  std::vector<Place> places_at(uint64_t address, const std::optional<os::FunctionSymbol>& symbol);
  std::vector<Place> tail_call_places(uint64_t return_address, uint64_t inner);
  std::string note_at(uint64_t address);

  std::string path_;
  std::string build_id_;
  const FileSearch& search_;
  std::string code_path_;
  Code file_;
  Descriptor descriptor_;
  std::tuple<int64_t, int64_t, int64_t> version_;
  std::unique_ptr<DwflModule> module_;
  std::optional<Functions> own_functions_;
  std::optional<Functions> separate_functions_;
  std::optional<Dwarf*> raw_dwarf_;
  std::unique_ptr<DwarfIndex> dwarf_;
  std::map<std::tuple<uint64_t, bool, std::optional<uint64_t>>, Location> locations_;
  std::multimap<std::string, uint64_t, std::less<>> starts_by_name_;
};

}  // namespace junkyard::command
