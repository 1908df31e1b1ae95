#include "heap/directory.h"

#include <algorithm>

#include "os/memory/pages.h"

namespace junkyard::heap {
namespace {

constexpr Span vacancy(Use use) {
  Span span;
  span.use = use;
  return span;
}

constinit std::array vacancies{vacancy(Use::kNeverUsed), vacancy(Use::kFreedChunks),
                               vacancy(Use::kFreedRun), vacancy(Use::kUnmapped)};

}  // namespace

bool Directory::prepare(Range pages) {
  const size_t last = (pages.end - 1) >> kLeafBits;
  if (last >= leaves_.size()) return false;
  for (size_t index = pages.begin >> kLeafBits; index <= last; ++index) {
    if (os::map_table_once(leaves_[index], sizeof(Leaf)) == nullptr) return false;
  }
  return true;
}

bool Directory::stock_up(size_t bytes) {
  Leaf** link = &stock_;
  for (size_t count = 0; count < (bytes >> kLeafBits) + 2; ++count) {
    if (*link == nullptr) *link = static_cast<Leaf*>(os::map_table(sizeof(Leaf)));
    if (*link == nullptr) return false;
    link = &(*link)->next_in_stock;
  }
  return true;
}

void Directory::prepare_from_stock(Range pages) {
  for (size_t index = pages.begin >> kLeafBits; index <= (pages.end - 1) >> kLeafBits; ++index) {
    Leaf* none = nullptr;
    if (leaves_[index].compare_exchange_strong(none, stock_)) stock_ = stock_->next_in_stock;
  }
}

void Directory::assign(Range pages, Span* span) {
  for (uintptr_t address = pages.begin; address < pages.end;) {
    Leaf& leaf = *leaf_at(address);
    const uintptr_t stop = std::min(pages.end, round_down(address, kWideBytes) + kWideBytes);
    if (stop - address == kWideBytes) {
      leaf.wide[wide_index(address)].store(span, std::memory_order_release);
    } else {
      for (size_t index = narrow_index(address); index <= narrow_index(stop - 1); ++index) {
        leaf.narrow[index].store(span, std::memory_order_release);
      }
    }
    address = stop;
  }
}

void Directory::vacate(Range pages, Use last_use) {
  assign(pages, &vacancies[static_cast<size_t>(last_use) - static_cast<size_t>(Use::kNeverUsed)]);
}

void Directory::forget(Range pages) {
  assign(pages, nullptr);
  for (uintptr_t address = pages.begin; address < pages.end; address += kSmallestPage) {
    std::atomic<Span*>& entry = leaf_at(address)->narrow[narrow_index(address)];
    if (entry.load(std::memory_order_relaxed) != nullptr) entry = nullptr;
  }
}

}  // namespace junkyard::heap
