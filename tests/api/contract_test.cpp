// The documented behaviour of each function. This program links the library, and runs once for each
// of several sets of flags, all with A, so that any report fails it.
#include <fcntl.h>
#include <gtest/gtest.h>
#include <malloc.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <cstring>
#include <new>
#include <string_view>
#include <vector>

#include "junkyard.h"

extern "C" {
void cfree(void* pointer);
void free_sized(void* pointer, size_t size) noexcept;
void free_aligned_sized(void* pointer, size_t alignment, size_t size) noexcept;
void* __libc_malloc(size_t size);
void __libc_free(void* pointer);
}

namespace {

// Volatile, or the compiler would object to the sizes.
const volatile size_t kTooLarge = size_t{PTRDIFF_MAX} + 1;
const volatile size_t kUnavailable = size_t{1} << 47;
const size_t kPage = sysconf(_SC_PAGESIZE);

bool guarded() {
  const char* flags = getenv("MALLOC_OPTIONS");
  return flags != nullptr && std::strchr(flags, 'G') != nullptr;
}

uintptr_t address(const void* pointer) {
  return reinterpret_cast<uintptr_t>(pointer);
}

// Asking is a mistake that ends the process, so a child asks.
bool is_freed(void* block) {
  const pid_t child = fork();
  if (child == 0) {
    dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
    signal(SIGABRT, [](int) { _exit(0); });
    malloc_usable_size(block);
    _exit(1);
  }
  int status = -1;
  return waitpid(child, &status, 0) == child && status == 0;
}

bool fails_with_enomem(const void* result) {
  return result == nullptr && std::exchange(errno, 0) == ENOMEM;
}

TEST(Contract, BlocksAreAlignedAndFullyUsable) {
  for (size_t size = 0; size < 300000; size += 1 + size / 16) {
    void* block = malloc(size);
    ASSERT_NE(block, nullptr);
    EXPECT_EQ(address(block) % (size >= kPage && !guarded() ? kPage : 16), 0U) << size;
    EXPECT_GE(malloc_usable_size(block), size);
    std::memset(block, 1, malloc_usable_size(block));
    free(block);
  }
  EXPECT_EQ(malloc_usable_size(nullptr), 0U);
}

TEST(Contract, FailureIsNullWithEnomem) {
  for (const size_t size : {size_t{kTooLarge}, size_t{kUnavailable}, kTooLarge * 2 - 1}) {
    EXPECT_TRUE(fails_with_enomem(malloc(size)));
    EXPECT_TRUE(fails_with_enomem(calloc(size, 2)));
    EXPECT_TRUE(fails_with_enomem(reallocarray(nullptr, size, 2)));
    EXPECT_TRUE(fails_with_enomem(aligned_alloc(64, size)));
    EXPECT_TRUE(fails_with_enomem(valloc(size)));
    EXPECT_TRUE(fails_with_enomem(pvalloc(size)));
  }
}

TEST(Contract, AFailedReallocKeepsTheBlockAndReallocfFreesIt) {
  for (const size_t size : {10, 100000, 5000000}) {
    char* volatile block = static_cast<char*>(malloc(size));
    block[size - 1] = 'x';
    EXPECT_TRUE(fails_with_enomem(realloc(block, kUnavailable)));
    EXPECT_EQ(block[size - 1], 'x');
    EXPECT_TRUE(fails_with_enomem(reallocf(block, kTooLarge)));
    EXPECT_TRUE(is_freed(block));
  }
}

TEST(Contract, ZeroBytesGiveUniquePointersAndReallocToZeroFrees) {
  void* volatile first = malloc(0);
  void* second = malloc(0);
  EXPECT_TRUE(first != nullptr && second != nullptr && first != second);
  free(second);
  first = realloc(first, 10);
  EXPECT_EQ(realloc(first, 0), nullptr);
  EXPECT_TRUE(is_freed(first));
}

TEST(Contract, CallocZeroesUsedMemory) {
  for (const size_t size : {24, 5000, 70000, 600000}) {
    for (size_t round = 0; round < std::min<size_t>(20000, 12000000 / size); ++round) {
      auto* block = static_cast<char*>(calloc(size, 1));
      ASSERT_TRUE(block[0] == 0 && std::memcmp(block, block + 1, size - 1) == 0);
      std::memset(block, 1, size);
      free(block);
    }
  }
}

TEST(Contract, AlignedFunctionsAlign) {
  for (size_t alignment = 8; alignment <= size_t{4} << 20; alignment *= 2) {
    for (const size_t size : {0, 100, 5000, 200000}) {
      void* posix = nullptr;
      ASSERT_EQ(posix_memalign(&posix, alignment, size), 0);
      for (void* block : {posix, aligned_alloc(alignment, size), memalign(alignment, size)}) {
        EXPECT_EQ(address(block) % alignment, 0U);
        std::memset(block, 1, size);
        free_aligned_sized(block, alignment, size);
      }
    }
  }
  void* page = pvalloc(1);
  EXPECT_EQ(address(page) % kPage, 0U);
  EXPECT_GE(malloc_usable_size(page), kPage);
  free(page);
}

TEST(Contract, PosixMemalignReturnsItsErrorAndSetsErrnoAsGlibcDoes) {
  void* result = &result;
  errno = 0;
  for (const size_t alignment : {0, 4, 24})
    EXPECT_EQ(posix_memalign(&result, alignment, 1), EINVAL);
  EXPECT_EQ(errno, 0);
  EXPECT_EQ(posix_memalign(&result, 16, kTooLarge), ENOMEM);
  EXPECT_EQ(errno, ENOMEM);
  EXPECT_EQ(result, &result);
}

TEST(Contract, EveryWayToFreeFreesAndKeepsErrno) {
  using Free = void (*)(void*);
  const Free sized = [](void* block) { free_sized(block, 3000000); };
  for (const Free release : {Free{free}, Free{cfree}, Free{__libc_free}, sized}) {
    void* block = __libc_malloc(3000000);
    errno = EDOM;
    release(block);
    EXPECT_EQ(errno, EDOM);
    EXPECT_TRUE(is_freed(block));
  }
}

TEST(Contract, NewCallsItsHandlerUntilThatGivesUp) {
  static int calls = 0;
  std::set_new_handler([] {
    if (++calls == 3) std::set_new_handler(nullptr);
  });
  EXPECT_THROW(operator delete(operator new(kUnavailable)), std::bad_alloc);
  EXPECT_EQ(calls, 3);
  constexpr std::align_val_t kAlignment{64};
  EXPECT_THROW(operator delete[](operator new[](kUnavailable, kAlignment), kAlignment),
               std::bad_alloc);
}

TEST(Contract, NothrowNewCatchesWhatTheHandlerThrows) {
  EXPECT_EQ(operator new(kUnavailable, std::nothrow), nullptr);
  std::set_new_handler([] { throw std::bad_alloc(); });
  EXPECT_EQ(operator new[](kUnavailable, std::nothrow), nullptr);
  std::set_new_handler(nullptr);
  EXPECT_EQ(std::uncaught_exceptions(), 0);
  EXPECT_EQ(std::current_exception(), nullptr);
}

TEST(Contract, StatisticsFollowTheHeap) {
  const auto in_use = [] {
    const struct mallinfo2 info = mallinfo2();
    EXPECT_EQ(info.arena, info.uordblks + info.fordblks);
    return static_cast<double>(info.uordblks + info.hblkhd);
  };
  for (const size_t size : {3000, 100000, 40000000}) {
    std::vector<void*> blocks(40000000 / size);
    const double before = in_use();
    for (void*& block : blocks) block = malloc(size);
    EXPECT_GT(in_use() - before, 39.9e6);
    EXPECT_LT(in_use() - before, guarded() ? 56e6 : 43e6);
    for (void* block : blocks) free(block);
    EXPECT_NEAR(in_use(), before, 4096);
  }
}

TEST(Contract, TrimEmptiesThePageCache) {
  free(malloc(40000));
  malloc_trim(0);
  EXPECT_EQ(mallinfo2().keepcost, 0U);
  EXPECT_EQ(malloc_trim(0), 0);
}

TEST(Contract, MallocInfoWritesXml) {
  std::array<char, 1024> text{};
  FILE* stream = fmemopen(text.data(), text.size(), "w");
  EXPECT_EQ(malloc_info(1, stream), -1);
  EXPECT_EQ(malloc_info(0, stream), 0);
  fclose(stream);
  EXPECT_TRUE(std::string_view(text.data()).starts_with("<malloc version=\"1\">"));
  for (const char* part : {"<heap nr=\"0\">\n<sizes>", "/>\n</heap>\n<total type=\"fast\""}) {
    EXPECT_NE(std::string_view(text.data()).find(part), std::string_view::npos) << text.data();
  }
  EXPECT_TRUE(std::string_view(text.data()).ends_with("</malloc>\n"));
  EXPECT_EXIT((malloc_stats(), _exit(0)), testing::ExitedWithCode(0), "in use bytes += +[1-9]");
}

}  // namespace
