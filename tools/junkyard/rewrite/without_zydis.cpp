// Takes the place of the rewriter where it cannot be built.
#include <iostream>
#include <stdexcept>

#include "junkyard/rewrite/rewrite_command.h"
#include "junkyard/rewrite/uses/use_finder.h"

namespace junkyard::rewrite {

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): the real one has state.
Use UseFinder::find(const std::string& /*module_path*/, std::span<const uint64_t> /*addresses*/) {
  return Use::kNotSeen;
}

}  // namespace junkyard::rewrite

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
