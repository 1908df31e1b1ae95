// The reference here is backtrace(3), which uses libgcc's unwinder.
#include <dlfcn.h>
#include <execinfo.h>
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <ucontext.h>

#include <algorithm>
#include <array>
#include <climits>
#include <csetjmp>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <functional>
#include <random>
#include <set>
#include <vector>

#include "frames.h"
#include "os/memory/pages.h"
#include "stack/intern_table.h"
#include "stack/stack.h"
#include "support/process.h"

namespace junkyard::stack {
namespace {

using FrameKind = void (*)(Next, void*);
using Pcs = std::vector<uintptr_t>;

// Enough for a recorder to have a memo and to use it.
constexpr int kRounds = 50;

Pcs pcs_of(Id id) {
  Pcs pcs;
  for (size_t index = 0; index < depth(id); ++index) pcs.push_back(frame(id, index).pc);
  return pcs;
}

// Calls through `path`, and captures the stack at its end.
struct Descent {
  Recorder& recorder;
  std::vector<FrameKind> path{};
  size_t max_frames = 16;
  bool with_reference = true;

  size_t position = 0;
  Id captured = kNone;
  Id captured_without_state = kNone;
  Pcs reference{};

  [[gnu::noinline]] void capture_here() {
    const Caller from = caller();
    captured = recorder.capture(from, max_frames);
    captured_without_state = capture(from, max_frames);
    if (!with_reference) return;
    std::array<void*, 80> trace{};
    auto* const end = trace.data() + backtrace(trace.data(), trace.size());
    reference.clear();
    for (auto* pc = std::find(trace.data(), end, pointer_to(from.pc));
         pc != end && reference.size() < max_frames; ++pc) {
      reference.push_back(address_of(*pc));
    }
  }

  static void proceed(void* state) {
    auto& self = *static_cast<Descent*>(state);
    if (self.position == self.path.size()) return self.capture_here();
    self.path[self.position++](proceed, state);
  }

  Id run() {
    position = 0;
    proceed(this);
    return captured;
  }

  testing::AssertionResult is_true() const {
    if (pcs_of(captured) == reference && captured_without_state == captured) {
      return testing::AssertionSuccess();
    }
    return testing::AssertionFailure() << testing::PrintToString(pcs_of(captured)) << " for "
                                       << testing::PrintToString(reference);
  }
};

class Capture : public testing::Test {
 protected:
  Recorder recorder_;
  Descent descent_{recorder_};
};

TEST_F(Capture, FindsTheTrueStackThroughEveryMixOfFrames) {
  const std::array kinds = {plain_frame,    twin_frame,      plain_frame, twin_frame,
                            variable_frame, realigned_frame, huge_frame,  odd_register_frame};
  std::mt19937 random(1);
  std::set<Id> distinct;
  for (int round = 0; round < 20000; ++round) {
    // Mostly twins, so that many stacks share a stack pointer and the memo fills up.
    const size_t choices = round % 8 == 0 ? kinds.size() : 5;
    descent_.path.resize(random() % 10);
    for (FrameKind& kind : descent_.path) kind = kinds[random() % choices];
    descent_.max_frames = round < 18000 ? 16 : 1 + round / 30 % 64;
    distinct.insert(descent_.run());
    ASSERT_TRUE(descent_.is_true()) << "round " << round;
  }
  EXPECT_GT(distinct.size(), 2000);
}

TEST_F(Capture, StopsAtCodeWithoutTables) {
  const auto* code = reinterpret_cast<const char*>(&frame_without_tables);
  const size_t page = os::page_size();
  char* generated = pointer_to(os::map(page));
  std::copy(code, &frame_without_tables_end[0], generated + 16);
  ASSERT_EQ(mprotect(generated, page, PROT_READ | PROT_EXEC), 0);
  __builtin___clear_cache(generated, generated + page);

  for (const FrameKind kind : {frame_without_tables, reinterpret_cast<FrameKind>(generated + 16)}) {
    descent_.path = {plain_frame, kind};
    for (int round = 0; round < kRounds; ++round) {
      const Id id = descent_.run();
      ASSERT_TRUE(descent_.is_true());
      ASSERT_EQ(depth(id), 2);
      EXPECT_EQ(frame(id, 1).module != nullptr, kind == frame_without_tables);
    }
  }
  os::unmap(address_of(generated), page);
}

TEST_F(Capture, StopsAtASmashedFramePointer) {
  const std::array<uintptr_t, 4> data = {1, address_of(&descent_), 3, 4};
  descent_.with_reference = false;
  for (int round = 0; round < kRounds; ++round) {
    for (const uintptr_t garbage : {0UL, 0x1001UL, 0x4141414141414140UL, address_of(&data)}) {
      smashed_frame(Descent::proceed, &descent_, garbage);
      ASSERT_EQ(depth(descent_.captured), 2);
    }
  }
}

std::function<void()> interruption;

void interrupt(int /*signal*/) {
  interruption();
}

TEST_F(Capture, GoesOnBeneathASignalHandlerOnEitherStack) {
  std::vector<char> memory(256 * kKiB);
  const stack_t alternate{memory.data(), 0, memory.size()};
  stack_t previous{};
  ASSERT_EQ(sigaltstack(&alternate, &previous), 0);
  interruption = [&] { descent_.run(); };
  for (const int flags : {0, SA_ONSTACK}) {
    struct sigaction action {};
    action.sa_handler = interrupt;
    action.sa_flags = flags;
    sigaction(SIGUSR1, &action, nullptr);
    descent_.max_frames = 64;
    for (int round = 0; round < kRounds; ++round) {
      variable_frame([](void*) { raise(SIGUSR1); }, nullptr);
      ASSERT_TRUE(descent_.is_true());
    }
    int interrupted = 0;
    for (size_t index = 0; index < depth(descent_.captured); ++index) {
      interrupted += frame(descent_.captured, index).interrupted ? 1 : 0;
    }
    EXPECT_EQ(interrupted, 1);
  }
  signal(SIGUSR1, SIG_DFL);
  sigaltstack(&previous, nullptr);
}

TEST_F(Capture, MayBeInterruptedByAnotherCapture) {
  Descent nested{recorder_, {}, 16, false};
  volatile int interruptions = 0;
  interruption = [&] { interruptions = interruptions + (depth(nested.run()) == 16 ? 1 : 0); };
  signal(SIGALRM, interrupt);
  const itimerval often{{0, 300}, {0, 300}};
  setitimer(ITIMER_REAL, &often, nullptr);
  descent_.with_reference = false;
  for (size_t round = 0; interruptions < 300 && !HasFailure(); ++round) {
    descent_.path.assign(round % 7, round % 2 == 0 ? plain_frame : twin_frame);
    EXPECT_EQ(descent_.run(), descent_.captured_without_state);
  }
  const itimerval never{};
  setitimer(ITIMER_REAL, &never, nullptr);
  signal(SIGALRM, SIG_IGN);
}

sigjmp_buf after_fault;
Id stack_of_fault;

TEST(CaptureInterrupted, FindsWhoCalledANullPointer) {
  struct sigaction action {};
  struct sigaction previous {};
  action.sa_flags = SA_SIGINFO;
  action.sa_sigaction = [](int, siginfo_t*, void* context) {
    stack_of_fault = capture_interrupted(*static_cast<ucontext_t*>(context), 3);
    siglongjmp(after_fault, 1);
  };
  sigaction(SIGSEGV, &action, &previous);
  if (sigsetjmp(after_fault, 1) == 0) plain_frame(nullptr, nullptr);
  sigaction(SIGSEGV, &previous, nullptr);
  ASSERT_EQ(depth(stack_of_fault), 3);
  EXPECT_EQ(frame(stack_of_fault, 0).pc, 0);
  EXPECT_TRUE(frame(stack_of_fault, 0).interrupted);
  EXPECT_LT(frame(stack_of_fault, 1).pc - reinterpret_cast<uintptr_t>(&plain_frame), 100);
}

void interrupt_in_coroutine(const stack_t& stack) {
  ucontext_t outside;
  ucontext_t coroutine;
  getcontext(&coroutine);
  coroutine.uc_stack = stack;
  coroutine.uc_link = &outside;
  const auto body = [] { interruption(); };
  makecontext(&coroutine, body, 0);
  swapcontext(&outside, &coroutine);
}

TEST_F(Capture, StaysOnACoroutineStackThatShrinksUnderTheMemo) {
  const size_t page = os::page_size();
  constexpr size_t kPages = 16;
  const uintptr_t memory = os::map(kPages * page);
  interruption = [&] { descent_.run(); };
  for (size_t top = kPages - 1; top >= kPages / 2; --top) {
    ASSERT_TRUE(os::make_inaccessible(memory + top * page, page));
    for (int round = 0; round < 2 * kRounds; ++round) {
      descent_.path.assign(round, plain_frame);
      descent_.max_frames = 64;
      interrupt_in_coroutine({pointer_to(memory), 0, top * page});
      ASSERT_TRUE(descent_.is_true());
    }
  }
  os::unmap(memory, kPages * page);
}

TEST_F(Capture, FitsOnTheSmallestThreadStack) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, PTHREAD_STACK_MIN);
  descent_.path = {odd_register_frame, realigned_frame};
  descent_.with_reference = false;
  const auto body = [](void* descent) -> void* {
    static_cast<Descent*>(descent)->run();
    return nullptr;
  };
  pthread_t thread{};
  ASSERT_EQ(pthread_create(&thread, &attributes, body, &descent_), 0);
  pthread_join(thread, nullptr);
  EXPECT_GE(depth(descent_.captured), 8);
}

class Reloading : public Capture {
 protected:
  // Gives the frame within the plugin.
  Frame capture_through(const std::string& path) {
    void* plugin = dlopen(path.c_str(), RTLD_NOW);
    descent_.path = {reinterpret_cast<FrameKind>(dlsym(plugin, "plugin_frame"))};
    for (int round = 0; round < 2; ++round) {
      descent_.run();
      EXPECT_TRUE(descent_.is_true());
    }
    dlclose(plugin);
    forget_unloaded_code();
    return frame(descent_.captured, 1);
  }

  const std::array<std::string, 2> plugins_ = {test::build_path("tests/stacks/libsmall-frame.so"),
                                               test::build_path("tests/stacks/liblarge-frame.so")};
};

TEST_F(Reloading, TellsLibrariesAtOneAddressApartAndDoesNotGrow) {
  std::set<uintptr_t> addresses;
  Id newest_record = kNone;
  constexpr int kLoads = 500;
  for (int round = 0; round < kLoads && !HasFailure(); ++round) {
    if (round == kLoads / 2) newest_record = new_interned(sizeof(Interned))->id;
    const Frame inside = capture_through(plugins_[round % 2]);
    EXPECT_EQ(inside.module->path, plugins_[round % 2]);
    addresses.insert(inside.pc);
  }
  if (addresses.size() > kLoads / 2) GTEST_SKIP() << "addresses are not used again here";
  EXPECT_EQ(new_interned(sizeof(Interned))->id, newest_record + 1);
}

TEST_F(Reloading, NoticesARebuiltFileWithoutBuildId) {
  const test::ScratchDirectory directory;
  for (int round = 0; round < kRounds; ++round) {
    std::filesystem::remove(directory / "plugin.so");
    std::filesystem::copy_file(plugins_[round % 2], directory / "plugin.so");
    EXPECT_TRUE(capture_through(directory / "plugin.so").module->build_id.empty());
  }
}

TEST_F(Reloading, KeepsSiteIdsWhereverALibraryLies) {
  std::set<uint64_t> sites;
  std::set<uintptr_t> biases;
  for (int round = 0; round < 3; ++round) {
    const uintptr_t bias = capture_through(plugins_[0]).module->bias;
    biases.insert(bias);
    sites.insert(site_id(descent_.captured));
    os::reserve_vacant(bias, os::page_size());
  }
  EXPECT_EQ(biases.size(), 3);
  EXPECT_EQ(sites.size(), 1);
}

TEST_F(Reloading, MakesARelativePathAbsolute) {
  const Frame inside =
      capture_through(std::filesystem::path(".") / std::filesystem::relative(plugins_[1]));
  EXPECT_EQ(inside.module->path, std::filesystem::canonical(plugins_[1]).string());
}

}  // namespace
}  // namespace junkyard::stack
