#pragma once

#include <array>
#include <span>

#include "report/permanent_memory.h"
#include "report/symbols/function_index.h"
#include "report/symbols/helper.h"
#include "report/symbols/module_files.h"
#include "report/symbols/named.h"
#include "stack/stack.h"

namespace junkyard::report {

using FrameBuffer = std::span<NamedFrame>;

// The names of frames, each looked up once. All-zero bytes are an empty table. The caller does the
// locking.
class Names {
 public:
  // Call at start-up. After chroot, or in a sandbox, the program's file can no longer be found.
  void note_program_path();

  // From now on, frames get their `symbol` too.
  void keep_symbols() { keeps_symbols_ = true; }

  // Notes the frames that the next look-up must deal with.
  void want(stack::Id stack);
  // Asks the helper at that path, if it is not null, and then the ELF symbol tables.
  void look_up(const char* helper);
  bool waiting() const { return wanted_ != nullptr; }

  // Frames that were not looked up come without places.
  NamedStack get(stack::Id stack, FrameBuffer frames);

  // Drops everything, whatever state it is in.
  void forget();

 private:
  struct Entry {
    const stack::Module* module;
    NamedFrame frame;
    uintptr_t inner;  // As for tail_caller().
    bool wanted;      // A look-up has been asked for, now or earlier.
    Entry* next_in_bucket;
    Entry* next_wanted;
  };

  struct SymbolTable {
    const stack::Module* module;
    size_t file_size;
    std::span<IndexedFunction> functions;
    SymbolTable* next;
  };

  Entry* entry_for(stack::Id stack, size_t index);
  bool ask(const char* helper);
  bool take_answer(FieldReader& answer, NamedFrame& frame);
  std::span<const IndexedFunction> functions_of(const stack::Module* module,
                                                const ModuleFile& file);
  void read_mangled_name(Entry& entry);
  void read_symbol_table(Entry& entry);

  Entry* wanted_ = nullptr;
  SymbolTable* symbol_tables_ = nullptr;
  bool helper_hangs_ = false;
  bool keeps_symbols_ = false;
  std::array<Entry*, 4096> buckets_{};
  PermanentMemory memory_;
};

}  // namespace junkyard::report
