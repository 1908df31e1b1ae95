#pragma once

#include <cstdint>
#include <string>
#include <string_view>

// What `run` and `hunt` say. All of it goes to standard error, unless redirected.
namespace junkyard::command {

// The descriptor must stay open.
void redirect_console(int descriptor);
void print(std::string_view text);
// A line that starts with "junkyard: ".
void say(std::string_view line);
bool wants_colour();
// "1 finding", "2 findings"
std::string counted(uint64_t count, std::string_view one, std::string_view many);

}  // namespace junkyard::command
