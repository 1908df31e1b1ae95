#pragma once

#include <sys/types.h>

#include <cstdint>
#include <span>
#include <string_view>

#include "report/symbols/named.h"
#include "report/text/writer.h"

// The records of junkyard-formats(7).
namespace junkyard::report {

inline constexpr unsigned kJsonVersion = 1;

// One JSON object, which ends when this does. An inner one must end before the outer one goes on.
class JsonObject {
 public:
  explicit JsonObject(Writer& out) : out_(out.put("{")) {}
  ~JsonObject() { out_.put("}"); }
  JsonObject(const JsonObject&) = delete;
  JsonObject& operator=(const JsonObject&) = delete;

  JsonObject& text(std::string_view name, std::string_view bytes);
  JsonObject& number(std::string_view name, uint64_t value);
  JsonObject& flag(std::string_view name, bool value);
  // These three are strings, since many parsers round numbers of more than 53 bits.
  JsonObject& address(std::string_view name, uint64_t value);
  JsonObject& site(uint64_t id);
  JsonObject& bytes(std::string_view name, std::span<const uint8_t> values);
  JsonObject& stack(NamedStack frames);
  // Starts a member, whose value the caller writes.
  Writer& key(std::string_view name);

 private:
  Writer& out_;
  bool empty_ = true;
};

// The members that every record starts with.
void add_header(JsonObject& record, std::string_view type, pid_t pid, std::string_view program);
void add_finding(JsonObject& record, const NamedFinding& finding);

}  // namespace junkyard::report
