#include "junkyard/symbolize/symbolize_command.h"

#include <fcntl.h>

#include <cstring>
#include <iostream>
#include <iterator>
#include <stdexcept>

#include "junkyard/support/descriptor.h"
#include "junkyard/support/text.h"
#include "junkyard/symbolize/line_reader.h"
#include "junkyard/symbols/symbolizer.h"
#include "report/symbols/helper.h"

namespace junkyard::command {

bool answer_library(std::string_view question, std::ostream& answer) {
  report::FieldReader fields(question);
  if (fields.text() != report::kHelperGreeting) return false;
  answer << report::kHelperGreeting << '\0';
  Symbolizer symbolizer;
  symbolizer.search_parent_process();
  for (;;) {
    Frame frame;
    frame.module = fields.text();
    frame.build_id = fields.text();
    frame.offset = fields.number();
    frame.interrupted = fields.number() != 0;
    const uint64_t inner = fields.number();
    if (!fields.good()) return true;

    symbolizer.symbolize(frame, inner);
    answer << frame.function_offset << '\0' << frame.note << '\0' << frame.places.size() << '\0';
    for (const Place& place : frame.places) {
      answer << place.function << '\0' << place.file << '\0' << place.line << '\0'
             << place.tail_call << '\0';
    }
    // The library keeps what it has got if a later frame takes too long.
    answer.flush();
  }
}

int symbolize_command(const SymbolizeArguments& arguments) {
  if (arguments.serve) {
    const std::string question(std::istreambuf_iterator<char>(std::cin), {});
    if (!answer_library(question, std::cout)) {
      throw std::runtime_error("--serve is for a library of the same version");
    }
  } else {
    const bool piped = arguments.file.empty() || arguments.file == "-";
    const Descriptor file(piped ? -1 : open(arguments.file.c_str(), O_RDONLY | O_CLOEXEC));
    if (!piped && !file) {
      throw std::runtime_error("cannot read " + printable(arguments.file) + ": " +
                               std::strerror(errno));
    }
    LineReader input(piped ? STDIN_FILENO : file.number(),
                     piped ? "standard input" : arguments.file);
    symbolize_text(input, arguments.directories, std::cout, std::cerr);
  }
  if (!std::cout.flush()) throw std::runtime_error("cannot write to standard output");
  return 0;
}

}  // namespace junkyard::command
