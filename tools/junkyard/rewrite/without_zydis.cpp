// Takes the place of the rewriter where it cannot be built.
#include <iostream>
#include <stdexcept>

#include "junkyard/rewrite/rewrite_command.h"

namespace junkyard::command {

constexpr const char* kNoRewriter = "the junkyard command was built without Zydis 4 for x86-64";

int rewrite_command(const RewriteArguments& /*arguments*/) {
  throw std::runtime_error(kNoRewriter);
}

int serve_rewrite(const std::vector<std::string>& /*words*/) {
  std::cout << kNoRewriter;
  return 0;
}

}  // namespace junkyard::command
