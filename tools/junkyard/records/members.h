#pragma once

#include <cstdint>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "junkyard/records/finding.h"

// Reading the members of one record. A missing one is empty or 0, and a wrong one throws.
namespace junkyard::command {

using Json = nlohmann::ordered_json;

std::string text_in(const Json& object, const char* name);
std::vector<std::string> texts_in(const Json& object, const char* name);
uint64_t number_in(const Json& object, const char* name);
uint64_t hexadecimal_in(const Json& object, const char* name);
Stack stack_in(const Json& object);
Finding finding_in(const Json& record, const Process& process);

}  // namespace junkyard::command
