#include "junkyard/symbolize/symbolize_command.h"

#include <cstring>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <iterator>
#include <stdexcept>

#include "junkyard/support/text.h"
#include "junkyard/symbols/symbolizer.h"
#include "report/symbols/helper.h"

namespace junkyard::command {
namespace {

std::string read_all(const std::string& path) {
  if (path.empty() || path == "-") return {std::istreambuf_iterator<char>(std::cin), {}};
  const auto refusal = [&](int error) {
    return std::runtime_error("cannot read " + printable(path) + ": " + std::strerror(error));
  };
  std::ifstream file(path, std::ios::binary);
  if (!file) throw refusal(errno);
  if (std::filesystem::is_directory(path)) throw refusal(EISDIR);
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace

bool answer_library(std::string_view question, std::ostream& answer) {
  report::FieldReader fields(question);
  if (fields.text() != report::kHelperGreeting) return false;
  answer << report::kHelperGreeting << '\0';
  Symbolizer symbolizer;
  for (;;) {
    Frame frame;
    frame.module = fields.text();
    frame.build_id = fields.text();
    frame.offset = fields.number();
    frame.interrupted = fields.number() != 0;
    const uint64_t inner = fields.number();
    if (!fields.good()) return true;

    symbolizer.symbolize(frame, inner);
    answer << frame.function_offset << '\0' << frame.places.size() << '\0';
    for (const Place& place : frame.places) {
      answer << place.function << '\0' << place.file << '\0' << place.line << '\0'
             << place.tail_call << '\0';
    }
    // The library keeps what it has got if a later frame takes too long.
    answer.flush();
  }
}

int symbolize_command(const SymbolizeArguments& arguments) {
  const std::string input = read_all(arguments.file);
  if (!arguments.serve) {
    std::cout << symbolize_text(input, arguments.directories, std::cerr);
  } else if (!answer_library(input, std::cout)) {
    throw std::runtime_error("--serve is for a library of the same version");
  }
  if (!std::cout.flush()) throw std::runtime_error("cannot write to standard output");
  return 0;
}

}  // namespace junkyard::command
