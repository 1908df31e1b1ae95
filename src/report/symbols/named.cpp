#include "report/symbols/named.h"

#include <algorithm>

namespace junkyard::report {
namespace {

constexpr std::array<std::string_view, 8> kRuntimeModules = {
    "libc.so",   "ld-linux",     "libstdc++.so", "libgcc_s.so",
    "libc++.so", "libc++abi.so", "linux-vdso",   "libjunkyard.so"};
constexpr std::array<std::string_view, 2> kRuntimeHeaders = {"/include/c++/", "/bits/"};
constexpr std::array<std::string_view, 11> kRuntimeNames = {
    "std::", "__gnu_cxx::", "operator new", "operator delete",
    "_ZNSt", "_ZNKSt",      "_ZSt",         "_ZN9__gnu_cxx",
    "_Znw",  "_Zna",        "_Zdl"};
constexpr std::array<std::string_view, 8> kStartUpFunctions = {
    "_start",   "__libc_start_main", "__libc_start_call_main", "start_thread", "clone", "clone3",
    "__clone3", "thread_start"};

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

bool in_runtime(const NamedFrame& frame) {
  const std::string_view module = base_name(frame.module);
  return std::ranges::any_of(kRuntimeModules, [&](auto name) { return module.starts_with(name); });
}

bool in_runtime(const NamedPlace& place) {
  const std::string_view function = without_return_type(place.function);
  const auto is_header = [&](std::string_view part) {
    return place.file.find("/include/") != std::string_view::npos &&
           place.file.find(part) != std::string_view::npos;
  };
  return function == "_start" || std::ranges::any_of(kRuntimeHeaders, is_header) ||
         std::ranges::any_of(kRuntimeNames, [&](auto name) { return function.starts_with(name); });
}

}  // namespace

Culprit find_culprit(NamedStack stack) {
  for (const NamedFrame& frame : stack) {
    if (in_runtime(frame)) continue;
    if (frame.places.empty()) return {&frame, nullptr};
    for (const NamedPlace& place : frame.places) {
      if (!in_runtime(place)) return {&frame, &place};
    }
  }
  if (stack.empty()) return {};
  return {stack.data(), stack[0].places.empty() ? nullptr : stack[0].places.data()};
}

bool blames_allocation(const Finding& finding) {
  return finding.damage || about(finding.kind).blame == Blame::kAllocation;
}

bool is_start_up_function(std::string_view function) {
  return std::ranges::find(kStartUpFunctions, function) != kStartUpFunctions.end();
}

std::string_view base_name(std::string_view path) {
  return path.substr(path.rfind('/') + 1);
}

}  // namespace junkyard::report
