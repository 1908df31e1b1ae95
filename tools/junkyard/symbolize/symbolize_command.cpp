#include "junkyard/symbolize/symbolize_command.h"

#include <fcntl.h>

#include <cstring>
#include <iostream>
#include <iterator>
#include <stdexcept>

#include "junkyard/support/descriptor.h"
#include "junkyard/support/text.h"
#include "junkyard/symbolize/line_reader.h"
#include "junkyard/symbolize/unwinder.h"
#include "junkyard/symbols/symbolizer.h"
#include "report/output/whole_stack.h"
#include "report/symbols/helper.h"

namespace junkyard::command {
namespace {

bool answer_with_callers(report::FieldReader& fields, std::string_view question,
                         Symbolizer& symbolizer, std::ostream& answer) {
  StackSnapshot snapshot;
  snapshot.place = {fields.number(), fields.number() != 0};
  for (uint64_t& value : snapshot.registers) value = fields.number();
  snapshot.copy_address = fields.number();
  const uint64_t copy_size = fields.number();
  for (std::string_view path = fields.text(); !path.empty(); path = fields.text()) {
    snapshot.modules.push_back({.path = std::string(path),
                                .build_id = std::string(fields.text()),
                                .bias = fields.number(),
                                .range = {fields.number(), fields.number()},
                                .eh_frame_header = fields.number()});
  }
  if (!fields.good() || copy_size > question.size()) return false;
  snapshot.copy = question.substr(question.size() - copy_size);

  answer << report::kUnwindGreeting << '\0';
  for (const auto& [place, saved_at] : find_callers(snapshot, symbolizer)) {
    answer << place.pc << '\0' << place.interrupted << '\0' << saved_at << '\0';
  }
  return true;
}

void answer_with_names(report::FieldReader& fields, Symbolizer& symbolizer, std::ostream& answer) {
  answer << report::kHelperGreeting << '\0';
  for (;;) {
    Frame frame;
    frame.module = fields.text();
    frame.build_id = fields.text();
    frame.offset = fields.number();
    frame.interrupted = fields.number() != 0;
    const uint64_t inner = fields.number();
    if (!fields.good()) return;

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

}  // namespace

bool answer_library(std::string_view question, std::ostream& answer) {
  Symbolizer symbolizer;
  symbolizer.search_parent_process();
  report::FieldReader fields(question);
  const std::string_view greeting = fields.text();
  if (greeting == report::kUnwindGreeting) {
    return answer_with_callers(fields, question, symbolizer, answer);
  }
  if (greeting != report::kHelperGreeting) return false;
  answer_with_names(fields, symbolizer, answer);
  return true;
}

int symbolize_command(const SymbolizeArguments& arguments) {
  if (arguments.serve) {
    // Tied to stdio, the stream would read a copy of a stack one character at a time.
    std::ios::sync_with_stdio(false);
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
