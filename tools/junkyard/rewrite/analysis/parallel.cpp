#include "junkyard/rewrite/analysis/parallel.h"

#include <algorithm>
#include <atomic>
#include <future>
#include <vector>

#include "os/process/limits.h"

namespace junkyard::rewrite {

void for_each_in_parallel(size_t count, FunctionRef<void(size_t)> work) {
  constexpr size_t kBatch = 64;
  constexpr size_t kMostThreads = 16;
  std::atomic<size_t> next = 0;
  const auto take_batches = [&] {
    for (size_t first = 0; (first = next.fetch_add(kBatch)) < count;) {
      for (size_t index = first; index < std::min(first + kBatch, count); ++index) work(index);
    }
  };
  const size_t threads = std::min({os::processor_count(), kMostThreads, count / kBatch});
  std::vector<std::future<void>> others;
  // Where no thread can be started, the default policy runs the work later on this one.
  while (others.size() + 1 < threads) others.push_back(std::async(take_batches));
  take_batches();
  for (std::future<void>& other : others) other.get();
}

}  // namespace junkyard::rewrite
