#pragma once

#include <span>
#include <string>
#include <string_view>

namespace junkyard::command {

// One word for a shell, in printable ASCII: any other byte is written as in $'\x1b'.
std::string shell_quote(std::string_view word);
std::string shell_join(std::span<const std::string> words);

}  // namespace junkyard::command
