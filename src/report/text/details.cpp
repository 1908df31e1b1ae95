#include "report/text/details.h"

#include <algorithm>

#include "report/suppressions/suppressions.h"

namespace junkyard::report {
namespace {

Writer& label(Writer& out, std::string_view text) {
  return out.format("{:<10}", text);
}

long offset_in(const BlockFacts& block, uintptr_t address) {
  return static_cast<long>(address - block.start);
}

void write_block(Writer& out, const NamedFinding& finding, const Style& style) {
  const Finding& facts = finding.facts;
  if (!facts.block && finding.site == 0) return;
  label(out, "block:");
  if (facts.block) {
    out.put_count(facts.block->size, "byte");
    if (!style.hide_addresses) out.format(" at {:#x}", facts.block->start);
    if (facts.leak && facts.leak->blocks > 1) out.format(" (one of {})", facts.leak->blocks);
    if (finding.site != 0) out.put(", ");
  }
  if (finding.site != 0) out.format("from site {:016x}", finding.site);
  out.put("\n");
}

void write_threads(Writer& out, const Finding& facts) {
  bool first = true;
  const auto mention = [&](std::string_view deed, pid_t thread) {
    if (thread == 0) return;
    (first ? label(out, "threads:") : out.put(", ")).format("{} by thread {}", deed, thread);
    first = false;
  };
  if (facts.block) {
    mention("allocated", facts.block->allocation.thread);
    mention("freed", facts.block->release.thread);
  }
  if (!facts.leak) mention("noticed", facts.where.thread);
  if (!first) out.put("\n");
}

void write_dump(Writer& out, const Damage& damage, const BlockFacts& block, const Style& style) {
  constexpr size_t kRowSize = 16;
  const size_t size = std::min(damage.found.size(), damage.expected.size());
  for (size_t row = 0; row < size; row += kRowSize) {
    const size_t count = std::min(kRowSize, size - row);
    const auto found = damage.found.subspan(row, count);
    const auto expected = damage.expected.subspan(row, count);
    if (std::ranges::equal(found, expected)) continue;

    const long offset = offset_in(block, damage.start + row);
    label(out, "expected:").format("{:+d}:", offset);
    for (const uint8_t byte : expected) out.format(" {:02x}", byte);
    label(out.put("\n"), "found:").format("{:+d}:", offset);
    FixedText<kRowSize + 1> letters;
    for (size_t index = 0; index < count; ++index) {
      const uint8_t byte = found[index];
      const bool changed = byte != expected[index];
      out.format(" {}{:02x}{}", changed ? style.red() : "", byte, changed ? style.plain() : "");
      letters.append(byte >= ' ' && byte <= '~' ? static_cast<char>(byte) : '.');
    }
    out.format("  |{}|\n", letters.view());
  }
}

void write_access(Writer& out, const Finding& facts, const Style& style) {
  if (!facts.block) return;
  const long offset = offset_in(*facts.block, facts.address);
  if (facts.damage) {
    label(out, "damage:").format("the first changed byte is at offset {}\n", offset);
    if (!style.hide_addresses) write_dump(out, *facts.damage, *facts.block, style);
  } else if (facts.access != Access::kNone) {
    label(out, "access:").put(facts.access == Access::kRead ? "read" : "write");
    out.format("; the first bad byte is at offset {}\n", offset);
  }
}

bool lacks_line(const NamedFrame& frame) {
  if (!frame.module.starts_with('/')) return false;
  if (frame.places.empty()) return true;
  return frame.places.back().line == 0 && !is_start_up_function(frame.places.back().function);
}

const NamedFrame* first_without_line(const NamedFinding& finding, std::string_view module) {
  for (const NamedStack stack : finding.stacks()) {
    for (const NamedFrame& frame : without_start_up(stack)) {
      if (frame.module == module && lacks_line(frame)) return &frame;
    }
  }
  return nullptr;
}

// What `junkyard symbolize` needs to supply the missing lines later, or on another machine.
void write_modules(Writer& out, const NamedFinding& finding, const Style& style) {
  if (style.hide_addresses) return;
  for (const NamedStack stack : finding.stacks()) {
    for (const NamedFrame& frame : stack) {
      if (first_without_line(finding, frame.module) != &frame) continue;
      label(out, "module:").put_printable(frame.module);
      out.format(" at {:#x}", frame.address - frame.offset);
      if (!frame.build_id.empty()) out.put(", build id ").put_printable(frame.build_id);
      out.put("\n");
    }
  }
}

const NamedFrame* first_with_note(const NamedFinding& finding, std::string_view module) {
  for (const NamedStack stack : finding.stacks()) {
    for (const NamedFrame& frame : stack) {
      if (frame.module == module && !frame.note.empty()) return &frame;
    }
  }
  return nullptr;
}

void write_notes(Writer& out, const NamedFinding& finding) {
  for (const NamedStack stack : finding.stacks()) {
    for (const NamedFrame& frame : stack) {
      if (frame.note.empty() || first_with_note(finding, frame.module) != &frame) continue;
      label(out, "lines:").put_printable(frame.module).put(": ");
      out.put_printable(frame.note).put("\n");
    }
  }
}

}  // namespace

void write_details(Writer& out, const NamedFinding& finding, const Style& style) {
  write_block(out, finding, style);
  write_threads(out, finding.facts);
  write_access(out, finding.facts, style);
  write_modules(out, finding, style);
  write_notes(out, finding);
  write_suppression(label(out, "suppress:"), finding);
  out.put("\n");
  if (finding.facts.damage && style.suggest_hunt) {
    label(out, "next:").put("run the program under `junkyard hunt` to find the line that wrote\n");
  }
}

}  // namespace junkyard::report
