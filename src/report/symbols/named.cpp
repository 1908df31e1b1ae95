#include "report/symbols/named.h"

#include <algorithm>

#include "report/text/wrapper_names.h"

namespace junkyard::report {
namespace {

constexpr std::array<std::string_view, 9> kRuntimeModules = {
    "libstd-",   "libc.so",      "ld-linux",   "libstdc++.so",  "libgcc_s.so",
    "libc++.so", "libc++abi.so", "linux-vdso", "libjunkyard.so"};
constexpr std::array<std::string_view, 2> kRuntimeHeaders = {"/include/c++/", "/bits/"};
constexpr std::array<std::string_view, 11> kRuntimeNames = {
    "std::", "__gnu_cxx::", "operator new", "operator delete",
    "_ZNSt", "_ZNKSt",      "_ZSt",         "_ZN9__gnu_cxx",
    "_Znw",  "_Zna",        "_Zdl"};
// Where rustc, rustup and Debian say that the sources of Rust's standard library are.
constexpr std::array<std::string_view, 3> kRustSourceRoots = {"/rustc/", "/rust/deps/",
                                                              "/usr/src/rustc-"};
constexpr std::string_view kRustupSources = "/lib/rustlib/src/rust/library/";
constexpr std::array<std::string_view, 7> kRustLibraryNames = {
    "std::", "core::", "alloc::", "hashbrown::", "__rustc::", "__rust_", "__rdl_"};
constexpr std::array<std::string_view, 8> kStartUpFunctions = {
    "_start",   "__libc_start_main", "__libc_start_call_main", "start_thread", "clone", "clone3",
    "__clone3", "thread_start"};
// In the order of Origin.
constexpr std::array<std::string_view, 7> kOriginNames = {
    "", "malloc", "calloc", "realloc", "memalign", "operator new", "operator new[]"};

// A template function's name starts with its return type: "void std::_Destroy<int*>(int*, int*)".
std::string_view without_return_type(std::string_view name) {
  size_t start = 0;
  int depth = 0;
  for (size_t index = 0; index < name.size(); ++index) {
    const char character = name[index];
    if (character == '<') ++depth;
    if (character == '>') --depth;
    if (depth != 0) continue;
    if (character == '(' || name.substr(index).starts_with("operator")) break;
    if (character == ' ') start = index + 1;
  }
  return name.substr(start);
}

bool starts_with_any(std::string_view text, std::span<const std::string_view> prefixes) {
  return std::ranges::any_of(prefixes, [&](auto prefix) { return text.starts_with(prefix); });
}

// Whether a Rust type or trait is the user's. "T", "u32" and "[T]" name no crate, and so are not.
bool is_users_rust_item(std::string_view item) {
  for (const std::string_view qualifier : {"&", "*const ", "*", "mut ", "dyn "}) {
    if (item.starts_with(qualifier)) item.remove_prefix(qualifier.size());
  }
  const std::string_view path = item.substr(0, item.find_first_of("<>[( "));
  return path.find("::") != std::string_view::npos && !starts_with_any(path, kRustLibraryNames);
}

// A method is named "<Type>::method" or "<Type as Trait>::method". It is the user's if either is.
bool is_rust_library_name(std::string_view name) {
  if (!name.starts_with('<')) return starts_with_any(name, kRustLibraryNames);
  if (is_users_rust_item(name.substr(1))) return false;
  int depth = 0;
  for (size_t index = 0; index < name.size(); ++index) {
    if (name[index] == '<') ++depth;
    if (name[index] == '>' && name[index - 1] != '-' && --depth == 0) break;
    if (depth == 1 && name.substr(index).starts_with(" as ")) {
      return !is_users_rust_item(name.substr(index + 4));
    }
  }
  return true;
}

// A C++ name has its parameters outside all angle brackets, and a Rust name has none.
bool has_parameters(std::string_view name) {
  int depth = 0;
  for (size_t index = 0; index < name.size(); ++index) {
    if (name[index] == '<') ++depth;
    if (name[index] == '>' && (index == 0 || name[index - 1] != '-')) --depth;
    if (name[index] == '(' && depth <= 0) return true;
  }
  return name.find("::operator<") != std::string_view::npos;
}

// A C++ program may well have a namespace "core" or "alloc", so the name counts only in Rust.
bool in_rust_library(const NamedPlace& place) {
  if (place.file.empty() ? has_parameters(place.function) : !place.file.ends_with(".rs")) {
    return false;
  }
  return starts_with_any(place.file, kRustSourceRoots) ||
         place.file.find(kRustupSources) != std::string_view::npos ||
         is_rust_library_name(place.function);
}

bool in_runtime(const NamedFrame& frame) {
  return starts_with_any(base_name(frame.module), kRuntimeModules);
}

bool in_runtime(const NamedPlace& place) {
  const std::string_view function = without_return_type(place.function);
  const auto is_header = [&](std::string_view part) {
    return place.file.find("/include/") != std::string_view::npos &&
           place.file.find(part) != std::string_view::npos;
  };
  return function == "_start" || std::ranges::any_of(kRuntimeHeaders, is_header) ||
         starts_with_any(function, kRuntimeNames) || in_rust_library(place);
}

}  // namespace

Culprit find_culprit(NamedStack stack, Wrappers wrappers) {
  if (stack.empty()) return {};
  const bool skips = wrappers == Wrappers::kSkip && !stack.front().interrupted;
  for (const NamedFrame& frame : stack) {
    // A call through a null pointer leaves a frame where there can be no code.
    const bool is_nowhere = frame.module.empty() && frame.interrupted && frame.address < 65536;
    if (in_runtime(frame) || is_nowhere) continue;
    if (frame.places.empty()) return {&frame, nullptr};
    for (const NamedPlace& place : frame.places) {
      if (in_runtime(place) || (skips && is_allocation_wrapper(place.function))) continue;
      return {&frame, &place};
    }
  }
  if (skips) return find_culprit(stack, Wrappers::kKeep);
  return {stack.data(), stack[0].places.empty() ? nullptr : stack[0].places.data()};
}

Wrappers wrappers_where_noticed(const Finding& finding) {
  const bool by_access = finding.access != Access::kNone || finding.kind == Kind::kOverlap;
  return by_access && !finding.damage ? Wrappers::kKeep : Wrappers::kSkip;
}

NamedStack blamed_stack(const NamedFinding& finding) {
  const bool by_allocation = blames_allocation(finding.facts) && !finding.allocation.empty();
  return by_allocation ? finding.allocation : finding.where;
}

Culprit blamed_culprit(const NamedFinding& finding) {
  return find_culprit(blamed_stack(finding), wrappers_where_noticed(finding.facts));
}

NamedStack without_start_up(NamedStack stack) {
  const auto function_of = [](const NamedFrame& frame) {
    return frame.places.empty() ? std::string_view() : frame.places.back().function;
  };
  size_t size = stack.size();
  while (size > 1 && is_start_up_function(function_of(stack[size - 1]))) --size;
  // In a stripped program _start has no name, and in a stripped libc neither has main's caller.
  if (size > 2 && function_of(stack[size - 2]) == "__libc_start_main") size -= 2;
  while (size > 1 && size < stack.size() && in_runtime(stack[size - 1]) &&
         (function_of(stack[size - 1]).empty() ||
          is_start_up_function(function_of(stack[size - 1])))) {
    --size;
  }
  return stack.first(size);
}

std::string_view unqualified_name(std::string_view function) {
  constexpr std::string_view kNoNamespace = "(anonymous namespace)";
  size_t start = 0;
  int depth = 0;
  for (size_t index = 0; index < function.size(); ++index) {
    const std::string_view rest = function.substr(index);
    if (index == start && rest.starts_with("operator")) {
      return rest.substr(0, rest.find('(', rest.starts_with("operator()") ? 10 : 0));
    }
    if (rest.starts_with(kNoNamespace)) {
      index += kNoNamespace.size() - 1;
      continue;
    }
    if (rest[0] == '<' || rest[0] == '{') ++depth;
    if (rest[0] == '>' || rest[0] == '}') --depth;
    if (depth != 0) continue;
    if (rest[0] == '(' || rest.starts_with("[abi:")) return function.substr(start, index - start);
    if (rest[0] == ' ' || rest[0] == ':') start = index + 1;
  }
  return function.substr(start);
}

std::string_view origin_name(Origin origin) {
  return kOriginNames[static_cast<size_t>(origin)];
}

Origin origin_named(std::string_view name) {
  const auto* found = std::ranges::find(kOriginNames, name);
  return static_cast<Origin>(found != kOriginNames.end() ? found - kOriginNames.begin() : 0);
}

bool blames_allocation(const Finding& finding) {
  // The line that used unwritten bytes is not always known.
  if (finding.kind == Kind::kUninitialised && finding.access != Access::kNone) return false;
  return finding.damage || about(finding.kind).blame == Blame::kAllocation;
}

bool is_start_up_function(std::string_view function) {
  return std::ranges::find(kStartUpFunctions, function) != kStartUpFunctions.end();
}

std::string_view base_name(std::string_view path) {
  return path.substr(path.rfind('/') + 1);
}

}  // namespace junkyard::report
