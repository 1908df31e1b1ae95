#include "junkyard/symbols/demangle.h"

#include <cxxabi.h>

#include <cstdlib>
#include <memory>

#ifdef JUNKYARD_HAS_LIBIBERTY
// libiberty's header is in a different place on each distribution, and clashes with <string.h>.
extern "C" char* rust_demangle(const char* symbol, int options);
#endif

namespace junkyard::command {

std::string demangle(const std::string& symbol) {
  std::unique_ptr<char, decltype(&std::free)> name(nullptr, &std::free);
#ifdef JUNKYARD_HAS_LIBIBERTY
  // Rust goes first, because its older scheme also passes for C++.
  name.reset(rust_demangle(symbol.c_str(), 0));
#endif
  // Without the prefix a name might be taken for a type: "f" is "float".
  if (!name && symbol.starts_with("_Z")) {
    name.reset(abi::__cxa_demangle(symbol.c_str(), nullptr, nullptr, nullptr));
  }
  return name ? name.get() : symbol;
}

}  // namespace junkyard::command
