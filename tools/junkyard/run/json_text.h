#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace junkyard::command {

using Json = nlohmann::ordered_json;

inline std::string dump(const Json& document) {
  return document.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace junkyard::command
