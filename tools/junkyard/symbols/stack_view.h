#pragma once

#include <vector>

#include "junkyard/support/text.h"
#include "junkyard/symbols/symbolizer.h"
#include "report/symbols/named.h"

// Lets the command use the library's own code for layouts, JSON and suppressions.
namespace junkyard::command {

// Borrows the text of a stack.
class StackView {
 public:
  explicit StackView(const Stack& stack);
  StackView(const StackView&) = delete;
  StackView& operator=(const StackView&) = delete;

  report::NamedStack frames() const { return frames_; }

 private:
  std::vector<std::vector<report::NamedPlace>> places_;
  std::vector<report::NamedFrame> frames_;
};

}  // namespace junkyard::command
