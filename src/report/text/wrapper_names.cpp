#include "report/text/wrapper_names.h"

#include <algorithm>
#include <initializer_list>

#include "base/text.h"
#include "report/symbols/named.h"

namespace junkyard::report {
namespace {

using Syllables = std::initializer_list<std::string_view>;

bool remove_ending(std::string_view& name, Syllables endings) {
  const auto* found = std::ranges::find_if(endings, [&](auto end) { return name.ends_with(end); });
  if (found != endings.end()) name.remove_suffix(found->size());
  return found != endings.end();
}

bool is_among(std::string_view name, Syllables names) {
  return std::ranges::find(names, name) != names.end();
}

// `name` has only lower-case letters.
bool has_wrapper_ending(std::string_view name) {
  if (remove_ending(name, {"malloc", "calloc", "realloc", "zalloc", "memalign", "strdup", "strndup",
                           "memdup", "asprintf", "strdupprintf", "strdupvprintf", "strconcat"})) {
    // A name such as "test_realloc" or "use_after_realloc" tells what the function is about.
    return std::ranges::none_of(Syllables{"test", "leak", "bad", "after"}, [&](auto word) {
      return name.find(word) != std::string_view::npos;
    });
  }
  // These words also end the names of constructors and destructors, so the rest must be general.
  if (!remove_ending(name, {"dealloc", "deallocate", "reallocate", "alloc", "allocate", "free"}))
    return false;
  return is_among(name, {"x", "g", "z", "k", "av", "safe", "checked", "crypto", "sqlite",
                         "pyobject", "pymemraw", "gslice", "rubyx"}) ||
         remove_ending(name, {"mem", "memory", "aligned"});
}

}  // namespace

bool is_allocation_wrapper(std::string_view function) {
  const std::string_view name = unqualified_name(function);
  if (name.starts_with("operator new") || name.starts_with("operator delete")) return true;
  // The two functions that every C++ allocator has.
  if (is_among(name, {"allocate", "deallocate"}))
    return function.find("llocator") != std::string_view::npos;

  FixedText<48> letters;
  for (const char character : name.substr(0, name.find('<'))) {
    const auto lower = static_cast<char>(character | 0x20);
    if (lower >= 'a' && lower <= 'z') letters.append(lower);
  }
  if (letters.truncated()) return false;
  for (std::string_view rest = letters.view(); !has_wrapper_ending(rest);) {
    if (!remove_ending(
            rest, {"n", "z", "zero", "array", "aligned", "ordie", "unguarded", "impl", "internal"}))
      return false;
  }
  return true;
}

}  // namespace junkyard::report
