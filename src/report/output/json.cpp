#include "report/output/json.h"

#include "report/suppressions/suppressions.h"
#include "report/text/explanation.h"

namespace junkyard::report {
namespace {

// Printable text has no control characters, which leaves two for JSON to escape.
void put_escaped(Writer& out, std::string_view printable) {
  for (const char& character : printable) {
    if (character == '"' || character == '\\') out.put("\\");
    out.put({&character, 1});
  }
}

void add_written(JsonObject& object, std::string_view name, FunctionRef<void(Writer&)> write) {
  Writer& out = object.key(name).put("\"");
  const auto escape = [&](std::string_view printable) { put_escaped(out, printable); };
  std::array<char, 64> buffer{};
  Writer inner(buffer, escape);
  write(inner);
  inner.flush();
  out.put("\"");
}

template <typename Item>
void write_array(Writer& out, std::span<const Item> items, void (*add)(JsonObject&, const Item&)) {
  out.put("[");
  for (const Item& item : items) {
    if (&item != items.data()) out.put(",");
    JsonObject object(out);
    add(object, item);
  }
  out.put("]");
}

void add_place(JsonObject& object, const NamedPlace& place) {
  if (!place.function.empty()) object.text("function", place.function);
  if (place.line != 0) object.text("file", place.file).number("line", place.line);
  if (place.tail_call) object.flag("tail_call", true);
}

void add_frame(JsonObject& object, const NamedFrame& frame) {
  object.address("address", frame.address);
  if (frame.interrupted) object.flag("interrupted", true);
  if (frame.module.empty()) return;
  object.text("module", frame.module).address("offset", frame.offset);
  if (!frame.module_name.empty() && frame.module_name != frame.module) {
    object.text("module_name", frame.module_name);
  }
  if (!frame.build_id.empty()) object.text("build_id", frame.build_id);
  if (frame.places.empty()) return;
  object.address("function_offset", frame.function_offset);
  write_array(object.key("places"), frame.places, add_place);
}

void add_event(JsonObject& record, std::string_view name, pid_t thread, NamedStack stack) {
  if (thread == 0 && stack.empty()) return;
  JsonObject(record.key(name)).number("thread", static_cast<uint64_t>(thread)).stack(stack);
}

void add_leak(JsonObject& record, const Leak& leak) {
  JsonObject object(record.key("leak"));
  object.number("bytes", leak.bytes).number("blocks", leak.blocks).flag("direct", leak.direct);
  if (leak.indirect_blocks != 0) {
    object.number("indirect_bytes", leak.indirect_bytes)
        .number("indirect_blocks", leak.indirect_blocks);
  }
  if (leak.origin != Origin::kUnknown) object.text("allocator", origin_name(leak.origin));
  if (leak.reachable) object.flag("reachable", true);
  if (leak.rank != 0) object.number("rank", leak.rank);
  if (leak.signal_check != 0) object.number("signal_check", leak.signal_check);
  if (leak.growth != 0) object.number("growth", leak.growth);
}

}  // namespace

Writer& JsonObject::key(std::string_view name) {
  out_.format("{}\"{}\":", empty_ ? "" : ",", name);
  empty_ = false;
  return out_;
}

JsonObject& JsonObject::text(std::string_view name, std::string_view bytes) {
  add_written(*this, name, [&](Writer& out) { out.put_printable(bytes); });
  return *this;
}

JsonObject& JsonObject::number(std::string_view name, uint64_t value) {
  key(name).format("{}", value);
  return *this;
}

JsonObject& JsonObject::flag(std::string_view name, bool value) {
  key(name).put(value ? "true" : "false");
  return *this;
}

JsonObject& JsonObject::address(std::string_view name, uint64_t value) {
  key(name).format("\"{:#x}\"", value);
  return *this;
}

JsonObject& JsonObject::site(uint64_t id) {
  key("site").format("\"{:016x}\"", id);
  return *this;
}

JsonObject& JsonObject::bytes(std::string_view name, std::span<const uint8_t> values) {
  key(name).put("\"");
  for (const uint8_t value : values) out_.format("{:02x}", value);
  out_.put("\"");
  return *this;
}

JsonObject& JsonObject::stack(NamedStack frames) {
  write_array(key("stack"), frames, add_frame);
  return *this;
}

void add_header(JsonObject& record, std::string_view type, pid_t pid, std::string_view program) {
  record.number("version", kJsonVersion).text("type", type);
  record.number("pid", static_cast<uint64_t>(pid)).text("program", program);
}

void add_finding(JsonObject& record, const NamedFinding& finding) {
  const Finding& facts = finding.facts;
  record.text("kind", kind_name(facts.kind)).flag("fatal", finding.fatal);
  record.text("function", facts.function).text("message", facts.message);
  if (!facts.detail.empty()) record.text("detail", facts.detail);
  add_written(record, "explanation", [&](Writer& out) { write_explanation(out, finding, {}); });
  add_written(record, "suppression", [&](Writer& out) { write_suppression(out, finding); });
  record.address("address", facts.address);
  if (facts.junk_pointer) record.flag("junk_pointer", true);
  if (facts.amid_fill) record.flag("amid_fill", true);
  if (facts.access != Access::kNone) {
    record.text("access", facts.access == Access::kRead ? "read" : "write");
  }
  if (facts.access_size != 0) record.number("access_size", facts.access_size);

  const BlockFacts block = facts.block.value_or(BlockFacts{});
  if (facts.block) {
    JsonObject object(record.key("block"));
    object.address("start", block.start).number("size", block.size).flag("freed", block.freed);
    if (block.reallocated) object.flag("reallocated", true);
    if (block.serial != 0) {
      object.number("serial", block.serial).number("latest_serial", block.latest_serial);
    }
  }
  if (facts.damage) {
    JsonObject object(record.key("damage"));
    object.address("start", facts.damage->start);
    object.bytes("found", facts.damage->found).bytes("expected", facts.damage->expected);
  }
  if (facts.leak) add_leak(record, *facts.leak);
  if (finding.site != 0) record.site(finding.site);
  add_event(record, "where", facts.where.thread, finding.where);
  add_event(record, "allocation", block.allocation.thread, finding.allocation);
  add_event(record, "release", block.release.thread, finding.release);
}

}  // namespace junkyard::report
