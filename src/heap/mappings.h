#pragma once

#include <atomic>
#include <cstddef>

#include "heap/page_heap.h"
#include "heap/span_table.h"

namespace junkyard::heap {

// Large blocks that have a mapping each, so that their pages go straight back to the kernel.
class Mappings {
 public:
  struct Usage {
    size_t blocks = 0;
    size_t bytes = 0;
  };

  Mappings(const Context& context, SpanTable& spans) : context_(context), spans_(spans) {}

  size_t threshold() const;
  // Blocks that are freed at one size are likely to come again, and are then cheaper as runs.
  void raise_threshold(size_t freed_bytes);

  // `bytes` of pages, aligned at `offset`. Null without memory or past M_MMAP_MAX.
  Span* create(size_t bytes, size_t alignment, size_t offset);
  // Frees the memory but keeps the addresses, which then fault.
  bool retire(Span& span);
  void destroy(Span* span);
  // Moves the pages of `from` to the start of `to`, and retires `from`. False if it did nothing.
  bool move(Span& from, Span& to);
  // Gives the span `bytes` of pages, wherever the kernel can, without holding both sizes at once.
  bool stretch(Span& span, size_t bytes);

  Usage usage() const { return usage_; }
  Usage peak() const { return peak_; }

 private:
  void count(const Span& span);
  void uncount(const Span& span);

  const Context context_;
  SpanTable& spans_;
  os::Lock lock_;
  std::atomic<size_t> raised_threshold_ = 0;
  Usage usage_;
  Usage peak_;
};

}  // namespace junkyard::heap
