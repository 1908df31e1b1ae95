#pragma once

#include <elfutils/libdwfl.h>

#include <memory>
#include <string>

#include "base/function_ref.h"
#include "junkyard/support/descriptor.h"
#include "junkyard/symbols/file_search.h"
#include "os/loader/elf_file.h"

namespace junkyard::command {

// One module in libdwfl, which finds its separate debug file, its MiniDebugInfo and the file that
// dwz shares between modules. Nothing is looked for until it is needed.
class DwflModule {
 public:
  // `code` is the module's own file, if that has been found.
  DwflModule(std::string path, std::string build_id, Descriptor code, const FileSearch& search);
  DwflModule(const DwflModule&) = delete;
  DwflModule& operator=(const DwflModule&) = delete;

  // Whether the module or its debug file is anywhere.
  bool found();
  // The functions of the fullest symbol table. Their names last as long as this object.
  void for_each_function(FunctionRef<void(const os::FunctionSymbol&)> visit);
  // Null if there is none. Call it once.
  Dwarf* open_dwarf();
  // Why debug information that exists, or was asked for, could not be had. Otherwise empty.
  const std::string& problem() const { return problem_; }

 private:
  static int find_elf(Dwfl_Module* module, void** self, const char* name, Dwarf_Addr base,
                      char** file_name, Elf** elf);
  static int find_debuginfo(Dwfl_Module* module, void** self, const char* name, Dwarf_Addr base,
                            const char* file_name, const char* link, GElf_Word checksum,
                            char** debug_name);
  int hand_over(int file);

  std::string path_;
  std::string build_id_;
  Descriptor code_;
  const FileSearch& search_;
  std::unique_ptr<Dwfl, decltype(&dwfl_end)> session_{nullptr, &dwfl_end};
  Dwfl_Module* module_ = nullptr;
  Descriptor zstd_file_;
  std::unique_ptr<Dwarf, decltype(&dwarf_end)> unpacked_{nullptr, &dwarf_end};
  std::string problem_;
};

}  // namespace junkyard::command
