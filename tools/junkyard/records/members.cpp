#include "junkyard/records/members.h"

#include <stdexcept>

#include "junkyard/support/text.h"
#include "options/values.h"
#include "report/symbols/named.h"

namespace junkyard::command {
namespace {

uint64_t hexadecimal(const std::string& digits) {
  const std::optional<uint64_t> value = parse_hexadecimal(digits);
  if (!value) throw std::runtime_error("\"" + digits + "\" is not a hexadecimal number");
  return *value;
}

std::vector<uint8_t> bytes_in(const Json& object, const char* name) {
  const std::string digits = object.value(name, "");
  std::vector<uint8_t> bytes;
  for (size_t index = 0; index < digits.size(); index += 2) {
    bytes.push_back(static_cast<uint8_t>(hexadecimal(digits.substr(index, 2))));
  }
  return bytes;
}

// Null, which has no elements, if it is missing.
const Json& member(const Json& object, const char* name) {
  static const Json missing;
  const auto found = object.find(name);
  return found != object.end() ? *found : missing;
}

Event event_in(const Json& record, const char* name) {
  const Json& event = member(record, name);
  return event.is_null() ? Event{} : Event{stack_in(event), event.value("thread", 0)};
}

Kind kind_in(const Json& record) {
  const std::string name = text_in(record, "kind");
  const std::optional<Kind> kind = kind_named(name);
  if (!kind) throw std::runtime_error("unknown kind \"" + name + "\"");
  return *kind;
}

}  // namespace

std::string text_in(const Json& object, const char* name) {
  return original_bytes(object.value(name, ""));
}

uint64_t number_in(const Json& object, const char* name) {
  return object.value(name, uint64_t{0});
}

uint64_t hexadecimal_in(const Json& object, const char* name) {
  return hexadecimal(object.value(name, "0"));
}

std::vector<std::string> texts_in(const Json& object, const char* name) {
  std::vector<std::string> texts;
  for (const Json& text : member(object, name)) {
    texts.push_back(original_bytes(text.get<std::string>()));
  }
  return texts;
}

Stack stack_in(const Json& object) {
  Stack stack;
  for (const Json& frame : member(object, "stack")) {
    stack.push_back({.address = hexadecimal_in(frame, "address"),
                     .module = text_in(frame, "module"),
                     .module_name = text_in(frame, "module_name"),
                     .build_id = text_in(frame, "build_id"),
                     .offset = hexadecimal_in(frame, "offset"),
                     .interrupted = frame.value("interrupted", false),
                     .function_offset = hexadecimal_in(frame, "function_offset")});
    for (const Json& place : member(frame, "places")) {
      stack.back().places.push_back({text_in(place, "function"), text_in(place, "file"),
                                     place.value("line", 0U), place.value("tail_call", false)});
    }
  }
  return stack;
}

Finding finding_in(const Json& record, const Process& process) {
  Finding finding{.kind = kind_in(record),
                  .fatal = record.value("fatal", false),
                  .process = process,
                  .function = text_in(record, "function"),
                  .message = text_in(record, "message"),
                  .detail = text_in(record, "detail"),
                  .address = hexadecimal_in(record, "address"),
                  .junk_pointer = record.value("junk_pointer", false),
                  .amid_fill = record.value("amid_fill", false),
                  .access_size = number_in(record, "access_size"),
                  .site = hexadecimal_in(record, "site"),
                  .where = event_in(record, "where"),
                  .allocation = event_in(record, "allocation"),
                  .release = event_in(record, "release")};
  finding.test = text_in(record, "test");
  if (const std::string access = text_in(record, "access"); !access.empty()) {
    finding.access = access == "read" ? Access::kRead : Access::kWrite;
  }
  if (const Json& block = member(record, "block"); !block.is_null()) {
    finding.block = {hexadecimal_in(block, "start"),    number_in(block, "size"),
                     block.value("freed", false),       number_in(block, "serial"),
                     number_in(block, "latest_serial"), block.value("reallocated", false)};
  }
  if (const Json& damage = member(record, "damage"); !damage.is_null()) {
    finding.damage = {hexadecimal_in(damage, "start"), bytes_in(damage, "found"),
                      bytes_in(damage, "expected")};
  }
  if (const Json& leak = member(record, "leak"); !leak.is_null()) {
    finding.leak = {.bytes = number_in(leak, "bytes"),
                    .blocks = number_in(leak, "blocks"),
                    .direct = leak.value("direct", true),
                    .indirect_bytes = number_in(leak, "indirect_bytes"),
                    .indirect_blocks = number_in(leak, "indirect_blocks"),
                    .origin = report::origin_named(text_in(leak, "allocator")),
                    .reachable = leak.value("reachable", false),
                    .rank = number_in(leak, "rank"),
                    .signal_check = number_in(leak, "signal_check"),
                    .growth = number_in(leak, "growth")};
  }
  return finding;
}

nlohmann::ordered_json to_json(const Finding& finding) {
  Json json = Json::parse(to_json_text(finding));
  if (finding.command_line) {
    Json& words = json["command"] = Json::array();
    for (const std::string& word : *finding.command_line) words.push_back(printable(word));
  }
  if (!finding.test.empty()) json["test"] = printable(finding.test);
  return json;
}

}  // namespace junkyard::command
