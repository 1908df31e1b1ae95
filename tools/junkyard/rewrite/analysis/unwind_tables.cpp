#include "junkyard/rewrite/analysis/unwind_tables.h"

#include "stack/cfi.h"
#include "stack/dwarf_reader.h"

namespace junkyard::rewrite {
namespace {

constexpr uint8_t kOmitted = stack::UnwindEntry::kOmitted;

// The readers of DWARF work on our own memory, not on the module's addresses.
Range readable_around(const ModuleFile& module, uintptr_t place) {
  const Range segment = module.segment_around(place - module.bias());
  return {segment.begin + module.bias(), segment.end + module.bias()};
}

// An encoded address in the module, or 0 for none.
uintptr_t read_address(const ModuleFile& module, stack::DwarfReader& reader, uint8_t encoding) {
  constexpr uint8_t kIndirect = 0x80;
  constexpr uint8_t kRelative = 0x70;
  if ((encoding & kIndirect) != 0) reader.fail();
  const uintptr_t field = reader.rest().begin;
  const uintptr_t value = reader.encoded(encoding);
  if ((encoding & kRelative) == 0) return value;
  return value == field ? 0 : value - module.bias();
}

// GCC's format of the LSDA, which the personality routines of other languages share.
bool read_landing_pads(const ModuleFile& module, Function& function) {
  if (function.unwind.exception_table_encoding == kOmitted) return true;
  stack::DwarfReader pointer(function.unwind.exception_table_pointer);
  const uintptr_t address = read_address(module, pointer, function.unwind.exception_table_encoding);
  if (!pointer.ok() || address == 0) return pointer.ok();
  const Range readable = readable_around(module, address + module.bias());
  if (readable.size() == 0) return false;

  stack::DwarfReader table({address + module.bias(), readable.end});
  const uint8_t base_encoding = table.byte();
  const uintptr_t base =
      base_encoding == kOmitted ? function.range.begin : read_address(module, table, base_encoding);
  if (table.byte() != kOmitted) table.unsigned_leb();
  const uint8_t encoding = table.byte();
  stack::DwarfReader call_sites(table.block());
  while (call_sites.more()) {
    call_sites.encoded(encoding);
    const uintptr_t length = call_sites.encoded(encoding);
    const uintptr_t pad = call_sites.encoded(encoding);
    call_sites.unsigned_leb();
    if (pad == 0 || length == 0) continue;
    if (!module.code().contains(base + pad)) return false;
    function.landing_pads.push_back(base + pad);
  }
  return table.ok() && call_sites.ok();
}

}  // namespace

Functions find_functions(const ModuleFile& module) {
  Functions functions;
  const auto index = std::ranges::find(module.segments(), PT_GNU_EH_FRAME, &Elf64_Phdr::p_type);
  if (index == module.segments().end()) return functions;
  const uintptr_t header = index->p_vaddr + module.bias();
  const auto readable = [&](uintptr_t place) { return readable_around(module, place); };
  const auto rows = stack::unwind_index(header, readable(header));
  functions.reserve(rows.size());
  for (const stack::UnwindIndexRow& row : rows) {
    const auto entry = stack::find_unwind_entry(header, header + row.code, readable);
    if (!entry) continue;
    const Range range{entry->code.begin - module.bias(), entry->code.end - module.bias()};
    if (!module.code().contains(range.begin) || range.size() > module.code().end - range.begin)
      continue;
    if (!functions.empty() && range.begin < functions.back().range.end) {
      Function& last = functions.back();
      last.range.end = std::max(last.range.end, range.end);
      last.leave_alone("its unwind tables overlap");
      continue;
    }
    Function& function = functions.emplace_back(Function{range, *entry});
    if (entry->signal_frame) function.leave_alone("it returns from a signal handler");
    if (!read_landing_pads(module, function))
      function.leave_alone("its landing pads are not known");
  }
  functions.index();
  return functions;
}

bool has_frame_pointer_at(const ModuleFile& module, const Function& function, Address address) {
  stack::FrameRules rules;
  return stack::find_rules(function.unwind, address + module.bias(), rules) &&
         rules.cfa_register == stack::kFp;
}

}  // namespace junkyard::rewrite
