#include "report/symbols/symbols.h"

#include <algorithm>
#include <cstring>

namespace junkyard::report {
namespace {

std::optional<uintptr_t> direct_call_target(const os::ElfImage& code, uintptr_t return_address) {
#if defined(__x86_64__)
  constexpr uint8_t kCall = 0xe8;
  const auto call = code.contents(return_address - 5, 5);
  if (call.empty() || call[0] != kCall) return std::nullopt;
  int32_t distance = 0;
  std::memcpy(&distance, &call[1], sizeof distance);
  return return_address + static_cast<uintptr_t>(intptr_t{distance});
#else
  constexpr uint32_t kBranchWithLink = 0x25;
  const auto call = code.contents(return_address - 4, 4);
  if (call.empty()) return std::nullopt;
  uint32_t instruction = 0;
  std::memcpy(&instruction, call.data(), sizeof instruction);
  if (instruction >> 26U != kBranchWithLink) return std::nullopt;
  const int32_t distance = static_cast<int32_t>(instruction << 6U) / 16;
  return return_address - 4 + static_cast<uintptr_t>(intptr_t{distance});
#endif
}

}  // namespace

std::string_view plain_symbol(std::string_view symbol) {
  size_t end = symbol.find('@');
  for (const char* suffix : {".cold", ".part.", ".isra.", ".constprop.", ".lto_priv.", ".llvm."}) {
    end = std::min(end, symbol.find(suffix));
  }
  return symbol.substr(0, end);
}

std::optional<os::FunctionSymbol> tail_caller(const os::ElfImage& code, FunctionLookup function_at,
                                              uintptr_t return_address, uintptr_t inner) {
  const std::optional<uintptr_t> target = direct_call_target(code, return_address);
  const auto called = target ? function_at(*target) : std::nullopt;
  // A reserved name is that of a stub which the linker or the compiler put in the way.
  if (!called || called->start != *target || called->name.starts_with("__")) return std::nullopt;
  if (inner == 0) return called;
  const auto running = function_at(inner);
  if (!running || plain_symbol(running->name) == plain_symbol(called->name)) return std::nullopt;
  return called;
}

}  // namespace junkyard::report
