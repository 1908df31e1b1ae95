#include "report/text/explanation.h"

namespace junkyard::report {
namespace {

void write_address(Writer& out, uintptr_t address, const Style& style) {
  if (style.hide_addresses) {
    out.put("the address");
  } else {
    out.format("{:#x}", address);
  }
}

// A check may have spelled out an address itself.
void write_detail(Writer& out, std::string_view detail, const Style& style) {
  while (style.hide_addresses) {
    const size_t number = detail.find("0x");
    if (number == std::string_view::npos) break;
    out.put_printable(detail.substr(0, number)).put("(hidden)");
    const size_t end = detail.find_first_not_of("0123456789abcdef", number + 2);
    detail.remove_prefix(std::min(end, detail.size()));
  }
  out.put_printable(detail);
}

// "an 8-byte", "an 11000-byte", "a 110-byte"
std::string_view article_for(size_t number) {
  while (number >= 1000) number /= 1000;
  const bool vowel =
      number == 8 || number == 11 || number == 18 || number / 10 == 8 || number / 100 == 8;
  return vowel ? "an" : "a";
}

void write_relation(Writer& out, uintptr_t address, const BlockFacts& block) {
  const uintptr_t end = block.start + block.size;
  if (address == block.start) {
    out.put("the start of");
  } else if (address < block.start) {
    out.put_count(block.start - address, "byte").put(" before the start of");
  } else if (address < end) {
    out.put_count(address - block.start, "byte").put(" inside");
  } else if (address == end) {
    out.put("just past the end of");
  } else {
    out.put_count(address - end, "byte").put(" past the end of");
  }
  out.format(" {} {}-byte block", block.freed ? "a freed" : article_for(block.size), block.size);
  if (block.reallocated) out.put(" that realloc() moved");
}

void write_clause(Writer& out, std::string_view lead, NamedStack stack,
                  Wrappers wrappers = Wrappers::kSkip) {
  if (!stack.empty()) write_culprit(out.put(lead), stack, wrappers);
}

void write_access(Writer& out, const Finding& facts) {
  out.put(facts.access == Access::kRead ? "read" : "write");
  if (facts.access_size != 0) out.put(" of ").put_count(facts.access_size, "byte");
  out.put(": ");
}

void write_leak(Writer& out, const NamedFinding& finding) {
  const Leak& leak = *finding.facts.leak;
  if (leak.growth != 0) {
    out.put_count(leak.growth, "byte")
        .put(leak.signal_check > 1 ? " more than at the last check, now "
                                   : " since the start, now ");
  } else if (leak.reachable) {
    out.put("the program still points to ");
  } else {
    out.put(leak.direct ? "nothing points to " : "only leaked blocks point to ");
  }
  out.put_count(leak.bytes, "byte").put(" in ").put_count(leak.blocks, "block");
  write_clause(out, ", allocated in ", finding.allocation);
  if (leak.indirect_blocks == 0) return;
  out.put(leak.blocks == 1 ? "; it holds " : "; they hold ").put_count(leak.indirect_bytes, "byte");
  out.put(" in ").put_count(leak.indirect_blocks, "more block");
}

void write_late_discovery(Writer& out, const NamedFinding& finding) {
  write_clause(out, ", allocated in ", finding.allocation);
  write_clause(out, " and freed in ", finding.release);
  out.put("; the write was found after the fact");
  if (finding.facts.function == "exit") {
    out.put(", at exit");
  } else {
    write_clause(out, ", in ", finding.where);
  }
}

}  // namespace

void write_position(Writer& out, uintptr_t address, const std::optional<BlockFacts>& block,
                    const Style& style) {
  write_address(out, address, style);
  out.put(" is ");
  if (block) {
    write_relation(out, address, *block);
  } else {
    out.put("not in any block");
  }
}

void write_culprit(Writer& out, NamedStack stack, Wrappers wrappers) {
  const auto [frame, place] = find_culprit(stack, wrappers);
  if (frame == nullptr) return;
  if (place != nullptr && !place->function.empty()) {
    out.put_printable(place->function);
  } else if (frame->module.empty()) {
    out.put("generated code");
  } else {
    out.put_printable(base_name(frame->module)).format("+{:#x}", frame->offset);
  }
  if (place != nullptr && place->line != 0) {
    out.put(" (").put_printable(base_name(place->file)).format(":{})", place->line);
  }
}

void write_explanation(Writer& out, const NamedFinding& finding, const Style& style) {
  const Finding& facts = finding.facts;
  if (facts.leak) return write_leak(out, finding);

  if (facts.block) {
    if (facts.access != Access::kNone && !facts.damage) write_access(out, facts);
    write_position(out, facts.address, facts.block, style);
    if (!facts.detail.empty()) write_detail(out.put(", "), facts.detail, style);
  } else if (!facts.detail.empty()) {
    write_detail(out, facts.detail, style);
  } else if (facts.kind == Kind::kInvalidFree || facts.kind == Kind::kDoubleFree) {
    write_position(out, facts.address, facts.block, style);
  } else {
    out.put_printable(facts.message);
  }

  if (facts.damage) {
    write_late_discovery(out, finding);
  } else if (finding.where.empty()) {
    write_clause(out, ", allocated in ", finding.allocation);
  } else {
    write_clause(out, ", in ", finding.where, wrappers_where_noticed(facts));
  }
}

}  // namespace junkyard::report
