// What the library finds in its host: printf formats, ELF files and unwind tables.
#include <printf.h>

#include <array>
#include <cstring>
#include <string>
#include <utility>

#include "checks/libc/printf_format.h"
#include "fuzz.h"
#include "os/loader/elf_file.h"
#include "stack/cfi.h"
#include "stack/expression.h"

namespace junkyard::fuzz {
namespace {

constexpr size_t kLongestFormat = 100;
// More than such a format can use up.
constexpr size_t kArguments = 256;

// Each argument is its own number, from 1.
void check_format(const char* format, ...) {
  std::array<int, kArguments> types{};
  parse_printf_format(format, types.size(), types.data());
  // Floating-point arguments lie elsewhere, and a numbered one may be given two types.
  const bool comparable =
      std::strchr(format, '$') == nullptr && std::none_of(types.begin(), types.end(), [](int type) {
        return (type & ~PA_FLAG_MASK) == PA_DOUBLE;
      });
  va_list arguments;
  va_start(arguments, format);
  checks::for_each_format_pointer(format, arguments, [&](const checks::FormatPointer& found) {
    if (!comparable) return;
    const int type = types.at(address_of(found.pointer) - 1);
    require(found.use == checks::FormatPointer::Use::kCount
                ? (type & PA_FLAG_PTR) != 0
                : type == PA_STRING || type == PA_WSTRING,
            "glibc agrees on an argument's type");
  });
  const std::wstring wide(format, format + std::strlen(format));
  checks::for_each_format_pointer(wide, arguments, [](const checks::FormatPointer&) {});
  va_end(arguments);
}

template <size_t... kIndices>
void call_with_numbers(const char* format, std::index_sequence<kIndices...> /*indices*/) {
  check_format(format, (kIndices + 1)...);
}

void follow_rules(std::string_view tables, const stack::UnwindEntry& entry, uintptr_t pc) {
  stack::FrameRules rules;
  if (!stack::find_rules(entry, pc, rules)) return;
  stack::Registers registers;
  registers.set(stack::kSp, address_of(&rules));
  const auto follow = [&](const stack::RegisterRule& rule) {
    if (rule.kind != stack::RegisterRule::kIsExpression &&
        rule.kind != stack::RegisterRule::kSavedAtExpression)
      return;
    const Range expression = rule.expression(entry);
    require_within(tables, pointer_to(expression.begin), expression.size());
    stack::StackReader memory;
    stack::evaluate(expression, pc, registers, memory);
    stack::frame_pointer_offset(expression, true);
  };
  follow(rules.cfa_expression);
  for (const stack::RegisterRule& rule : rules.registers) follow(rule);
}

}  // namespace

void printf_format(std::string_view input) {
  call_with_numbers(std::string(input.substr(0, kLongestFormat)).c_str(),
                    std::make_index_sequence<kArguments>());
}

void elf(std::string_view input) {
  const os::ElfImage image({reinterpret_cast<const uint8_t*>(input.data()), input.size()});
  require_within(input, image.build_id().data(), image.build_id().size());
  uintptr_t address = 0;
  image.for_each_function([&](const os::FunctionSymbol& symbol) {
    require_within(input, symbol.name.data(), symbol.name.size() + 1);
    const std::span<const uint8_t> code = image.contents(symbol.start, symbol.size);
    require_within(input, code.data(), code.size());
    address = symbol.start;
  });
  image.function_at(address);
}

// The input is an .eh_frame_hdr and the .eh_frame after it.
void unwind(std::string_view input) {
  const Range all{address_of(input.data()), address_of(input.data()) + input.size()};
  const auto readable = [&](uintptr_t address) { return all.contains(address) ? all : Range{}; };
  constexpr size_t kIndexStart = 12;
  for (size_t place = kIndexStart; place < 64 && place + 8 <= input.size(); place += 8) {
    int32_t function = 0;
    std::memcpy(&function, &input[place], sizeof function);
    const auto entry =
        stack::find_unwind_entry(all.begin, all.begin + static_cast<uintptr_t>(function), readable);
    if (entry) follow_rules(input, *entry, entry->code.end - 1);
  }
  // Mutations seldom get this far through the tables.
  follow_rules(input,
               {.code = {0, 1},
                .shared_instructions = {},
                .instructions = all,
                .code_unit = 1,
                .data_unit = 8},
               0);
}

}  // namespace junkyard::fuzz
