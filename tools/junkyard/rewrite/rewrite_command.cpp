#include "junkyard/rewrite/rewrite_command.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <malloc.h>
#include <unistd.h>

#include <csignal>
#include <iostream>

#include "junkyard/rewrite/image_cache.h"
#include "junkyard/rewrite/rewriter.h"
#include "junkyard/support/exit_status.h"
#include "junkyard/support/progress_bar.h"
#include "junkyard/support/text.h"
#include "options/values.h"
#include "os/files/file.h"
#include "watch/cache.h"

namespace junkyard::command {
namespace {

uint64_t key_of(const rewrite::ModuleFile& module, watch::Tests tests) {
  return watch::image_key(module.digest(), tests, "/proc/self/exe");
}

rewrite::Rewrite rewrite_with_progress(const rewrite::ModuleFile& module, watch::Tests tests,
                                       uint64_t key, const std::string& path) {
  // A byte of code takes far longer than a byte of a trace, by which the bar decides to show.
  constexpr uint64_t kWeight = 4;
  // Growing the heap in small steps would take a tenth of the time.
  mallopt(M_TOP_PAD, 16 * kMiB);
  ProgressBar bar(kWeight * module.code().size());
  if (module.code().size() >= 2 * kMiB && isatty(STDERR_FILENO) != 0)
    std::cerr << "junkyard: preparing to watch " << printable(path) << ", once only\n";
  return rewrite::rewrite(module, tests, key, [&](uint64_t done) { bar.update(kWeight * done); });
}

void describe(const std::string& name, const rewrite::Rewrite& result, bool list) {
  const auto [code, unwatched] = result.header().coverage;
  std::cout << fmt::format("{}: {} of {} bytes of code are watched\n", name, code - unwatched,
                           code);
  if (!list) return;
  for (const auto& [range, reason] : result.unwatched) {
    std::cout << fmt::format("  {:#x}-{:#x}: {}\n", range.begin, range.end, reason);
  }
}

}  // namespace

int rewrite_command(const RewriteArguments& arguments) {
  FixedText<PATH_MAX> cache;
  if (!watch::find_cache(cache))
    throw std::runtime_error("cannot use " + printable(cache.view()) + " as a private cache");
  std::signal(SIGXFSZ, SIG_IGN);
  int status = 0;
  for (const std::string& path : arguments.files) {
    try {
      const rewrite::ModuleFile module = rewrite::read_module(path);
      const uint64_t key = key_of(module, watch::Tests::kShared);
      const rewrite::Rewrite result =
          rewrite_with_progress(module, watch::Tests::kShared, key, path);
      if (!rewrite::store_image(cache.c_str(), key, result.image)) {
        throw std::runtime_error("cannot write to " + printable(cache.view()));
      }
      if (result.header().refusal[0] != '\0')
        throw rewrite::Refusal(result.header().refusal.data());
      describe(printable(path), result, arguments.list);
    } catch (const rewrite::Refusal& refusal) {
      std::cerr << "junkyard: cannot watch " << printable(path) << ": " << refusal.what() << '\n';
      status = kTroubleStatus;
    }
  }
  return status;
}

int serve_rewrite(const std::vector<std::string>& words) {
  if (words.size() != 5) return kTroubleStatus;
  const std::string& directory = words[1];
  const auto tests = words[3] == "shared" ? watch::Tests::kShared : watch::Tests::kSeparate;
  const std::string& path = words[4];
  // The library starts us with every signal blocked, but Ctrl-C should end a long rewrite.
  sigset_t interrupts;
  sigemptyset(&interrupts);
  sigaddset(&interrupts, SIGINT);
  sigprocmask(SIG_UNBLOCK, &interrupts, nullptr);
  if (words[2] == "1") dup2(open("/dev/tty", O_WRONLY | O_NOCTTY), STDERR_FILENO);
  try {
    const rewrite::ModuleFile module = rewrite::read_module(path);
    const uint64_t key = key_of(module, tests);
    if (key != parse_hexadecimal(words[0]))
      throw rewrite::Refusal("its code in memory differs from its file");
    const rewrite::Rewrite result = rewrite_with_progress(module, tests, key, path);
    if (!directory.empty())
      return rewrite::store_image(directory, key, result.image) ? 0 : kTroubleStatus;
    os::write_all(STDOUT_FILENO,
                  {reinterpret_cast<const char*>(result.image.data()), result.image.size()});
  } catch (const rewrite::Refusal& refusal) {
    std::cout << refusal.what();
  } catch (const std::bad_alloc&) {
    std::cout << "there is no memory to rewrite it";
  }
  return 0;
}

}  // namespace junkyard::command
