#pragma once

#include "base/text.h"
#include "os/loader/elf_file.h"
#include "report/symbols/named.h"

// The files of loaded modules, which may be deleted or rebuilt before their lines are looked up.
namespace junkyard::report {

// The file of the build that a frame is in, mapped while this lives. Not valid() if it is gone.
class ModuleFile : public os::ElfFile {
 public:
  explicit ModuleFile(const NamedFrame& frame);
  using ElfFile::bytes;

 private:
  explicit ModuleFile(const char* path) : ElfFile(path) {}
  static const char* locate(const NamedFrame& frame, Text&& path);
};

// Copies the modules of a finding into the folder "modules" among the records, if the command has
// made one. Each build is copied once, by the first process that names it.
void keep_modules(const NamedFinding& finding, const char* records_directory);

}  // namespace junkyard::report
