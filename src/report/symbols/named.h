#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "report/finding.h"

// Findings and stacks with their names looked up. The library and the command both fill these in,
// so that they print, record and suppress alike. All the text is borrowed.
namespace junkyard::report {

// What is not known is empty or 0.
struct NamedPlace {
  std::string_view function{};
  std::string_view file{};
  unsigned line = 0;
  bool tail_call = false;  // The function ended in a jump, and so has no frame of its own.
};

struct NamedFrame {
  uintptr_t address = 0;
  uintptr_t offset = 0;            // `address` less the module's load bias.
  std::string_view module{};       // Absolute path. Empty for generated code.
  std::string_view module_name{};  // As the loader or argv[0] has it.
  std::string_view build_id{};     // Hexadecimal.
  bool interrupted = false;
  // Innermost first: every place but the last is inlined into the next, or is a tail call.
  std::span<const NamedPlace> places{};
  uintptr_t function_offset = 0;
  std::string_view note{};    // Why lines or inlined calls are missing, if the command said so.
  std::string_view symbol{};  // The last place's function as the linker names it, if it is mangled.
};
using NamedStack = std::span<const NamedFrame>;

struct NamedFinding {
  Finding facts{};  // Its stack ids are not used.
  bool fatal = false;
  std::string_view program{};  // argv[0]
  uint64_t site = 0;
  NamedStack where{};
  NamedStack allocation{};
  NamedStack release{};

  std::array<NamedStack, 3> stacks() const { return {where, allocation, release}; }
};

struct Culprit {
  const NamedFrame* frame = nullptr;  // Null only for an empty stack.
  const NamedPlace* place = nullptr;  // Null if nothing is known about the frame.
};
// Functions such as xmalloc and g_free, which only pass a call on to the allocator.
enum class Wrappers : bool { kSkip, kKeep };
// The innermost code that is the program's own rather than its C or C++ library's.
Culprit find_culprit(NamedStack stack, Wrappers wrappers = Wrappers::kSkip);
// A wrapper that makes a bad access is itself to blame.
Wrappers wrappers_where_noticed(const Finding& finding);
// The stack that a finding's title and suppression come from, and the culprit in it.
NamedStack blamed_stack(const NamedFinding& finding);
Culprit blamed_culprit(const NamedFinding& finding);

// Without the frames that lead up to main() or to a thread's function.
NamedStack without_start_up(NamedStack stack);
// "push_back", for "void std::vector<int>::push_back(int const&)".
std::string_view unqualified_name(std::string_view function);

// "calloc", "operator new[]". Empty for Origin::kUnknown.
std::string_view origin_name(Origin origin);
Origin origin_named(std::string_view name);

// Whether the block's origin says more about a finding than the place where it was noticed.
bool blames_allocation(const Finding& finding);
// Whether a function belongs to the C library's way to main() or to a thread's function.
bool is_start_up_function(std::string_view function);
std::string_view base_name(std::string_view path);

}  // namespace junkyard::report
