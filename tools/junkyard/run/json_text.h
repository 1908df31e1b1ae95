#pragma once

#include <string>

#include "base/function_ref.h"
#include "base/printable.h"
#include "junkyard/records/members.h"

namespace junkyard::command {

// Indented as an element that lies `depth` levels deep in a document.
std::string dump(const Json& value, size_t depth = 0);

// Writes a document whose last value is an empty array, with `count` elements put into that array.
// `element` gives each as dump() does.
void write_with_elements(const Json& document, size_t count,
                         FunctionRef<std::string(size_t)> element, TextSink out);

}  // namespace junkyard::command
