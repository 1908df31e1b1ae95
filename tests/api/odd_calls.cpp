// Calls of the allocator with odd arguments, or at an odd time.
#include <malloc.h>
#include <pthread.h>

#include <cstdio>
#include <cstdlib>
#include <new>
#include <string_view>

#define REQUIRE(condition) ((condition) ? (void)0 : std::exit(__LINE__))

// NOLINTBEGIN: the allocator is misused on purpose.
namespace {

void sizes_of_no_block() {
  char* gone = static_cast<char*>(malloc(48));
  char* live = static_cast<char*>(malloc(48));
  free(gone);
  REQUIRE(malloc_usable_size(gone) == 0);
  REQUIRE(malloc_usable_size(live + 8) == 0);
  REQUIRE(malloc_usable_size(&gone) == 0);
}

void plain_delete() {
  ::operator delete(::operator new (512, std::align_val_t{128}));
  delete[] new (std::align_val_t{64}) float[100];
  delete new (std::align_val_t{64}) int;
}

void invalid_alignment() {
  REQUIRE(::operator new (40, std::align_val_t{48}, std::nothrow) == nullptr);
  try {
    printf("%p\n", ::operator new[](40, std::align_val_t{3}));
  } catch (const std::bad_alloc&) {
    puts("thrown");
  }
}

void* print_statistics(void* returned) {
  pthread_cancel(pthread_self());
  malloc_stats();
  *static_cast<bool*>(returned) = true;
  pthread_testcancel();
  return nullptr;
}

void cancelled_statistics() {
  pthread_t thread;
  bool returned = false;
  void* result = nullptr;
  REQUIRE(pthread_create(&thread, nullptr, print_statistics, &returned) == 0);
  REQUIRE(pthread_join(thread, &result) == 0 && returned && result == PTHREAD_CANCELED);
}

}  // namespace
// NOLINTEND

int main(int count, char** arguments) {
  const std::string_view name = arguments[count - 1];
  if (name == "sizes_of_no_block") sizes_of_no_block();
  if (name == "plain_delete") plain_delete();
  if (name == "invalid_alignment") invalid_alignment();
  if (name == "cancelled_statistics") cancelled_statistics();
}
