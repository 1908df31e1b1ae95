// Leaks that are folded, named, excused or listed. Each has a size of its own, to be known by.
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <string>
#include <vector>

#include "support/scenario.h"

// NOLINTBEGIN(clang-analyzer-*,bugprone-reserved-identifier,readability-identifier-naming)
extern "C" {
const char* __lsan_default_suppressions() {
  return "leak:make_default_table\n";
}
}

namespace shapes {

struct Square {
  static void make(int /*side*/) { (void)new char[113]; }
  static void make(double /*side*/) { (void)new char[114]; }
};

}  // namespace shapes

namespace {

struct Node {
  Node* next;
  Node* other;
};

void* volatile kept[64];
size_t kept_count = 0;

}  // namespace

extern "C" {

static void* xmalloc(size_t size) {
  return malloc(size);
}

static Node* make_node(size_t size) {
  return static_cast<Node*>(calloc(1, size));
}

static void* descend(int depth, size_t size) {
  return depth == 0 ? malloc(size) : descend(depth - 1, size);
}

// The compiler would not inline it without optimisation.
[[gnu::always_inline]] static inline void inlined_part(size_t size) {
  (void)!malloc(size);
}

#define LEAKS(name, ...) \
  static void name() {   \
    __VA_ARGS__;         \
  }
LEAKS(by_malloc, (void)!malloc(101))
LEAKS(not_by_malloc, make_node(102))
LEAKS(by_any_alloc, make_node(103))
LEAKS(by_realloc, (void)!realloc(malloc(1), 104))
LEAKS(by_new, (void)::operator new(105))
LEAKS(far_up, descend(5, 106))
LEAKS(not_on_top, (void)!malloc(107))
LEAKS(only_if_reachable, (void)!malloc(108))
LEAKS(if_definite, (void)!malloc(109))
LEAKS(for_another_tool, (void)!malloc(110))
LEAKS(by_object, (void)!malloc(111))
LEAKS(by_source, (void)!malloc(112))
LEAKS(with_inlined, inlined_part(115))
LEAKS(without_inlined, inlined_part(116))
LEAKS(part_of_a_name, (void)!malloc(117))
LEAKS(by_strdup, (void)!strdup(std::string(117, 'x').c_str()))
LEAKS(by_memalign, void* block; (void)!posix_memalign(&block, 64, 119))
LEAKS(by_realloc_of_null, void* volatile none = nullptr; (void)!realloc(none, 120))
LEAKS(make_default_table, (void)!malloc(300))
LEAKS(load_names, xmalloc(31))
LEAKS(load_colours, xmalloc(32))
LEAKS(start_library, descend(30, 33))
LEAKS(add_name, static_cast<Node*>(kept[0])->next = static_cast<Node*>(malloc(34)))
LEAKS(make_registry, kept[0] = make_node(35))
LEAKS(fill_cache, kept[kept_count++] = malloc(1000))
LEAKS(handle_request, (void)!malloc(41))

static void for_valgrind() {
  for (void (*leak)() :
       {by_malloc, not_by_malloc, by_any_alloc, by_realloc, by_new, far_up, not_on_top,
        only_if_reachable, if_definite, for_another_tool, by_object, by_source, with_inlined,
        without_inlined, part_of_a_name, by_strdup, by_memalign, by_realloc_of_null}) {
    leak();
  }
  shapes::Square::make(1);
  shapes::Square::make(1.0);
}

static void load_config() {
  auto* table = new std::map<std::string, std::vector<std::string>>;
  (*table)["key"].emplace_back(40, 'v');
}

// The root points to the second block of a ring, and is the last block to be looked at.
static void ring_behind_root() {
  Node* first = make_node(60);
  first->next = make_node(50);
  first->next->next = first;
  static_cast<Node*>(memset(descend(3, 16), 0, 16))->next = first->next;
}

static void parent_and_child() {
  auto* parent = static_cast<Node*>(calloc(1, 4000));
  parent->next = make_node(16);
  parent->next->other = parent;
}

static void wrapped() {
  load_names();
  load_colours();
}

static void registry() {
  make_registry();
  add_name();
  kept[0] = nullptr;
  start_library();
}

static void marked() {
  const auto ignore_object =
      reinterpret_cast<void (*)(const void*)>(dlsym(RTLD_DEFAULT, "__lsan_ignore_object"));
  const auto disable = reinterpret_cast<void (*)()>(dlsym(RTLD_DEFAULT, "__lsan_disable"));
  const auto enable = reinterpret_cast<void (*)()>(dlsym(RTLD_DEFAULT, "__lsan_enable"));
  Node* singleton = make_node(100);
  singleton->next = make_node(110);
  ignore_object(&singleton->other);
  ignore_object(nullptr);
  enable();
  disable();
  disable();
  enable();
  (void)!malloc(200);
  (void)!malloc(200000);
  pthread_t thread;
  pthread_create(
      &thread, nullptr, [](void*) -> void* { return handle_request(), nullptr; }, nullptr);
  pthread_join(thread, nullptr);
  enable();
  make_default_table();
  (void)!malloc(42);
}

static void tagged() {
  auto* block = static_cast<char*>(malloc(64));
  kept[0] = block + (size_t{7} << 48);
  handle_request();
}

static void evicted() {
  const int file = open("table", O_RDWR | O_CREAT, 0600);
  REQUIRE(ftruncate(file, 4096) == 0);
  void** table =
      static_cast<void**>(mmap(nullptr, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0));
  for (int index = 0; index < 10; ++index) table[index] = malloc(100);
  msync(table, 4096, MS_SYNC);
  madvise(table, 4096, MADV_DONTNEED);
  posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED);
  handle_request();
}

static void scrub() {
  volatile char stale[32768];
  for (volatile char& byte : stale) byte = 0;
}

static void server() {
  for (const int requests : {2, 3, 0}) {
    for (int request = 0; request < requests; ++request) {
      handle_request();
      fill_cache();
    }
    scrub();
    raise(SIGUSR2);
  }
}

static void server_with_handler() {
  static volatile sig_atomic_t calls = 0;
  signal(SIGUSR2, [](int) { calls = calls + 1; });
  server();
  REQUIRE(calls == 3);
}

// The signal comes while the program waits in read(), and while it keeps the allocator busy.
static void busy_server() {
  static int ends[2];
  static pthread_t main_thread = pthread_self();
  static volatile bool done = false;
  REQUIRE(pipe(ends) == 0);
  pthread_t thread;
  const auto disturb = [](void*) -> void* {
    for (int round = 0; round < 20; ++round) {
      usleep(5000);
      pthread_kill(main_thread, SIGUSR2);
      if (round == 5) REQUIRE(write(ends[1], "x", 1) == 1);
    }
    done = true;
    return nullptr;
  };
  pthread_create(&thread, nullptr, disturb, nullptr);
  char byte = 0;
  REQUIRE(read(ends[0], &byte, 1) == 1);
  while (!done) free(realloc(malloc(24), 5000));
  pthread_join(thread, nullptr);
}

}  // extern "C"

int main(int count, char** arguments) {
  static const Scenario scenarios[] = {SCENARIO(for_valgrind),     SCENARIO(load_config),
                                       SCENARIO(ring_behind_root), SCENARIO(parent_and_child),
                                       SCENARIO(wrapped),          SCENARIO(registry),
                                       SCENARIO(marked),           SCENARIO(tagged),
                                       SCENARIO(evicted),          SCENARIO(fill_cache),
                                       SCENARIO(server),           SCENARIO(server_with_handler),
                                       SCENARIO(busy_server),      {}};
  const int status = run_scenario(scenarios, count, arguments);
  scrub();
  return status;
}
// NOLINTEND(clang-analyzer-*,bugprone-reserved-identifier,readability-identifier-naming)
