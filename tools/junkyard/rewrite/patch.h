#pragma once

#include <span>
#include <vector>

#include "junkyard/rewrite/analysis/function.h"

// Changes the original code so that control which arrives there goes on in the copies.
namespace junkyard::rewrite {

struct Patches {
  std::vector<uint32_t> relocations;  // Offsets in the code of the fields that refer to the image.
  // Entries with an access for which no jump could be fitted in. Control that arrives there from a
  // call or a table runs unchecked up to the next entry.
  std::vector<Range> unpatched;
};

// `code` holds the module's code, and gets the jumps. `image_address` is as in Draft.
Patches patch_code(const ModuleFile& module, const CodeMap& entries, const Functions& functions,
                   int64_t image_address, std::span<uint8_t> code);

// Where the no-ops and breakpoints end with which a linker fills the start of `gap`.
Address end_of_padding(const ModuleFile& module, Range gap);

}  // namespace junkyard::rewrite
