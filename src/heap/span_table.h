#pragma once

#include <cstddef>

#include "base/function_ref.h"
#include "heap/metadata_pool.h"
#include "heap/page_heap.h"
#include "heap/span.h"

namespace junkyard::heap {

// Owns every span's descriptor.
class SpanTable {
 public:
  explicit SpanTable(MetadataPool& pool) : pool_(pool) {}

  // A descriptor followed by `extra_bytes` of zeros. Null without memory.
  Span* create(Use use, size_t extra_bytes = 0);
  void destroy(Span* span);

  // The same, with `bytes` of pages. The caller enters it into the directory once it is complete.
  Span* create_on(PageHeap& pages, size_t bytes, Use use, size_t extra_bytes = 0);
  void destroy_on(PageHeap& pages, Directory& directory, Span* span);

  bool ever_used() const { return ever_used_; }
  // Call this only while no other thread is in the heap.
  void for_each(FunctionRef<void(Span&)> visit) const;

 private:
  MetadataPool& pool_;
  os::Lock lock_;
  std::atomic<bool> ever_used_ = false;
  List<Span, &Span::in_table> spans_;
};

}  // namespace junkyard::heap
