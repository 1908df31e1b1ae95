#pragma once

#include <iosfwd>
#include <string>
#include <string_view>
#include <vector>

namespace junkyard::command {

class LineReader;

struct SymbolizeArguments {
  std::string file;  // Empty or "-": standard input.
  std::vector<std::string> directories;
  bool serve = false;
};

int symbolize_command(const SymbolizeArguments& arguments);

// Adds names and lines to the frames of `input`, and leaves all else as it is. Modules that are no
// longer where they were are looked for in `directories`.
void symbolize_text(LineReader& input, const std::vector<std::string>& directories,
                    std::ostream& output, std::ostream& complaints);
// The helper's side of report/symbols/helper.h and report/output/whole_stack.h.
// False if the question is not understood.
bool answer_library(std::string_view question, std::ostream& answer);

}  // namespace junkyard::command
