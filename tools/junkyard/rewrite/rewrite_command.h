#pragma once

#include <string>
#include <vector>

namespace junkyard::command {

struct RewriteArguments {
  std::vector<std::string> files;
  bool list = false;
};

// `junkyard rewrite`: fills the cache, and says how much of each file can be watched.
int rewrite_command(const RewriteArguments& arguments);

// `junkyard rewrite --serve`, with the five words that watch/fetch.h describes.
int serve_rewrite(const std::vector<std::string>& words);

}  // namespace junkyard::command
