#include "stack/eh_frame.h"

#include <algorithm>
#include <span>

#include "stack/dwarf_reader.h"

namespace junkyard::stack {
namespace {

DwarfReader reader_at(uintptr_t address, Range readable) {
  DwarfReader reader({address, readable.end});
  if (!readable.contains(address)) reader.fail();
  return reader;
}

// The body of the CIE or FDE at `address`.
DwarfReader record_reader(uintptr_t address, Range readable) {
  DwarfReader reader = reader_at(address, readable);
  uint64_t size = reader.fixed<uint32_t>();
  if (size == UINT32_MAX) size = reader.fixed<uint64_t>();
  return DwarfReader(reader.take(size));
}

// The address of the last FDE that starts at or before `pc`, or 0.
uintptr_t search_index(uintptr_t header, Range readable, uintptr_t pc) {
  const std::span<const UnwindIndexRow> rows = unwind_index(header, readable);
  const auto after =
      std::ranges::upper_bound(rows, static_cast<int64_t>(pc - header), {}, &UnwindIndexRow::code);
  return after == rows.begin() ? 0 : header + static_cast<uintptr_t>((after - 1)->entry);
}

bool read_augmentation(DwarfReader letters, DwarfReader data, UnwindEntry& entry) {
  for (uint8_t letter = letters.byte(); letter != 0; letter = letters.byte()) {
    switch (letter) {
      case 'R':
        entry.address_encoding = data.byte();
        break;
      case 'S':
        entry.signal_frame = true;
        break;
      case 'L':
        entry.exception_table_encoding = data.byte();
        break;
      case 'P':
        data.encoded(data.byte() & 0x0f);
        break;
      case 'B':  // AArch64's second signing key and its tagged stacks.
      case 'G':
        break;
      default:
        return false;
    }
  }
  return data.ok();
}

bool read_cie(DwarfReader cie, UnwindEntry& entry, bool& augmented) {
  if (cie.fixed<uint32_t>() != 0) return false;
  const uint8_t version = cie.byte();
  if (version != 1 && version != 3) return false;
  DwarfReader letters = cie;
  while (cie.byte() != 0) {
  }
  entry.code_unit = cie.unsigned_leb();
  entry.data_unit = cie.signed_leb();
  entry.return_register = version == 1 ? cie.byte() : cie.unsigned_leb();
  const uint8_t first_letter = letters.byte();
  augmented = first_letter != 0;
  if (augmented &&
      (first_letter != 'z' || !read_augmentation(letters, DwarfReader(cie.block()), entry))) {
    return false;
  }
  entry.shared_instructions = cie.rest();
  return cie.ok();
}

}  // namespace

std::span<const UnwindIndexRow> unwind_index(uintptr_t header, Range readable) {
  using Row = UnwindIndexRow;
  constexpr uint8_t kRowEncoding = 0x3b;  // No linker writes any other kind of row.

  DwarfReader reader = reader_at(header, readable);
  const uint8_t version = reader.byte();
  const uint8_t section_encoding = reader.byte();
  const uint8_t count_encoding = reader.byte();
  if (version != 1 || reader.byte() != kRowEncoding) return {};
  reader.encoded(section_encoding);
  const size_t count = reader.encoded(count_encoding);
  const Range rest = reader.rest();
  if (!reader.ok() || count > rest.size() / sizeof(Row) || rest.begin % alignof(Row) != 0)
    return {};
  return {pointer_to<const Row>(rest.begin), count};
}

std::optional<UnwindEntry> find_unwind_entry(uintptr_t header, uintptr_t pc,
                                             FunctionRef<Range(uintptr_t)> readable_around) {
  if (header == 0) return std::nullopt;
  Range readable = readable_around(header);
  const uintptr_t address = search_index(header, readable, pc);
  if (address == 0) return std::nullopt;
  if (!readable.contains(address)) readable = readable_around(address);

  DwarfReader fde = record_reader(address, readable);
  const uintptr_t cie_base = fde.rest().begin;
  const uintptr_t cie = cie_base - fde.fixed<uint32_t>();
  UnwindEntry entry;
  bool augmented = false;
  if (!read_cie(record_reader(cie, readable), entry, augmented)) return std::nullopt;
  entry.code.begin = fde.encoded(entry.address_encoding);
  entry.code.end = entry.code.begin + fde.encoded(entry.address_encoding & 0x0f);
  if (augmented) entry.exception_table_pointer = fde.block();
  entry.instructions = fde.rest();
  if (!fde.ok() || !entry.code.contains(pc)) return std::nullopt;
  return entry;
}

}  // namespace junkyard::stack
