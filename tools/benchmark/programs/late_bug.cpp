// Usage: late_bug write|read|midway-read|uninitialised|none rare|hot|many SCALE
// Keeps a cache of sessions through 30,000 allocations for each unit of SCALE, and then misuses
// the block that holds its summary. That block's site is rare, or hot with a third of all the
// allocations, or rare among a hundred others. A midway read comes after half of the requests.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <string_view>
#include <unordered_map>

namespace {

constexpr size_t kSummarySize = 100;

volatile char last_byte;

// Every path through the recursion is a site of its own.
__attribute__((noinline)) void allocate_at_sites(unsigned count) {
  if (count == 1) {
    void* volatile block = std::malloc(kSummarySize);
    std::free(block);
    return;
  }
  allocate_at_sites(count / 2);
  allocate_at_sites(count - count / 2);
  last_byte = 0;
}

}  // namespace

extern "C" __attribute__((noinline)) char* make_summary(size_t bytes) {
  char* summary = static_cast<char*>(std::malloc(kSummarySize));
  std::memcpy(summary, &bytes, sizeof bytes);
  return summary;
}

extern "C" __attribute__((noinline)) void misbehave(volatile char* summary, std::string_view bug) {
  if (bug == "write") summary[kSummarySize] = 0;
  if (bug == "read") last_byte = summary[kSummarySize];
  if (bug == "uninitialised" && summary[kSummarySize - 1] != 0) std::puts("cut off");
}

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  const std::string_view site = argv[2];
  const bool hot = site == "hot";
  const size_t requests = 10000 * std::strtoul(argv[3], nullptr, 10);
  if (site == "many") allocate_at_sites(100);

  // Every request allocates a key, a node, and a value or a summary. One session in fifty stays.
  std::unordered_map<std::string, std::string> sessions;
  size_t bytes = 0;
  char* summary = nullptr;
  for (size_t n = 0; n < requests; ++n) {
    std::string key = "session-of-visitor-" + std::to_string(n);
    std::string value(hot ? n % 16 : 20 + n % 200, 'v');
    const auto session = sessions.emplace(std::move(key), std::move(value)).first;
    bytes += session->second.size();
    if (n % 50 != 0) sessions.erase(session);
    if (!hot && n + 1 < requests && n != requests / 2) continue;
    std::free(summary);
    summary = make_summary(bytes);
    if (n == requests / 2 && std::string_view(argv[1]) == "midway-read") misbehave(summary, "read");
  }
  misbehave(summary, argv[1]);
  std::printf("%zu bytes served\n", bytes);
  std::free(summary);
}
