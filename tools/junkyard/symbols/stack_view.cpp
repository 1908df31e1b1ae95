#include "junkyard/symbols/stack_view.h"

namespace junkyard::command {

StackView::StackView(const Stack& stack) {
  places_.reserve(stack.size());
  for (const Frame& frame : stack) {
    std::vector<report::NamedPlace>& places = places_.emplace_back();
    for (const Place& place : frame.places) {
      places.push_back({place.function, place.file, place.line, place.tail_call});
    }
    frames_.push_back({.address = frame.address,
                       .offset = frame.offset,
                       .module = frame.module,
                       .module_name = frame.module_name,
                       .build_id = frame.build_id,
                       .interrupted = frame.interrupted,
                       .places = places,
                       .function_offset = frame.function_offset,
                       .note = frame.note,
                       .symbol = frame.symbol});
  }
}

}  // namespace junkyard::command
