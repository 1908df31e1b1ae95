#pragma once

#include <string>
#include <string_view>

#include "base/function_ref.h"
#include "report/text/writer.h"

namespace junkyard::command {

// Collects what the library's layout code writes.
std::string written_by(FunctionRef<void(report::Writer&)> write);

// Valid UTF-8 with no control characters: other bytes become \xNN.
std::string printable(std::string_view bytes);
// Undoes printable().
std::string original_bytes(std::string_view printable);

}  // namespace junkyard::command
