#include "api/host/children.h"

#include <algorithm>
#include <string_view>

#include "options/values.h"
#include "os/loader/modules.h"
#include "os/process/environment.h"
#include "report/output/careful_reader.h"
#include "report/symbols/named.h"

namespace junkyard::api {

void leave_children_alone() {
  std::string_view libraries = report::value_in(os::environment(), "LD_PRELOAD=").value_or("");
  if (libraries.empty()) return;
  const std::string_view own_name = report::base_name(os::own_module().name());
  // A shell reads the list that main() is given, so only a change in place reaches every host.
  char* const start = const_cast<char*>(libraries.data());
  char* const end = start + libraries.size();
  char* kept = start;
  while (!libraries.empty()) {
    const std::string_view library = take_until(libraries, ": ");
    if (library.empty() || report::base_name(library) == own_name) continue;
    if (kept != start) *kept++ = ':';
    for (const char character : library) *kept++ = character;
  }
  std::fill(kept, end, '\0');
}

}  // namespace junkyard::api
