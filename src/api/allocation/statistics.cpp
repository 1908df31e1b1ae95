// mallopt, malloc_trim and the statistics.
#include <malloc.h>
#include <pthread.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <cstdio>

#include "api/export.h"
#include "api/instance.h"
#include "base/text.h"

using namespace junkyard;

namespace {

struct Figures {
  heap::Heap::Usage heap{};
  size_t cached_bytes = 0;  // In the threads' caches.
  size_t cached_chunks = 0;
  size_t quarantined_bytes = 0;

  size_t system_bytes() const { return heap.pages.total_bytes + heap.guarded_bytes; }
  size_t free_bytes() const {
    return heap.pages.free_bytes + heap.spare_chunk_bytes + cached_bytes + quarantined_bytes;
  }
  size_t used_bytes() const { return system_bytes() - std::min(system_bytes(), free_bytes()); }
};

// Runs `work` with the heap to itself, unless that cannot be had.
void with_whole_heap(FunctionRef<void(checks::Allocator&)> work) {
  checks::Thread* self = api::this_thread();
  if (self == nullptr) return;
  const checks::Pause pause(api::allocator().threads(), *self);
  if (pause.alone()) work(api::allocator());
}

Figures measure() {
  Figures figures;
  with_whole_heap([&](checks::Allocator& allocator) {
    figures.heap = allocator.heap().usage();
    figures.quarantined_bytes = allocator.quarantine().bytes();
    allocator.threads().for_each([&](const checks::Thread& thread) {
      figures.cached_bytes += thread.cache.bytes();
      figures.cached_chunks += thread.cache.chunks();
      if (thread.batch != nullptr) figures.quarantined_bytes += thread.batch->bytes;
    });
  });
  return figures;
}

template <typename Info, typename Field>
Info info_of(const Figures& figures, size_t largest) {
  const auto field = [&](size_t value) { return static_cast<Field>(std::min(value, largest)); };
  Info info{};
  info.arena = field(figures.system_bytes());
  info.ordblks = field(figures.heap.pages.free_runs);
  info.smblks = field(figures.cached_chunks);
  info.hblks = field(figures.heap.mapped.blocks);
  info.hblkhd = field(figures.heap.mapped.bytes);
  info.fsmblks = field(figures.cached_bytes);
  info.uordblks = field(figures.used_bytes());
  info.fordblks = field(figures.free_bytes());
  info.keepcost = field(figures.heap.pages.cached_bytes);
  return info;
}

}  // namespace

JUNKYARD_EXPORT int mallopt(int parameter, int value) noexcept {
  bool accepted = false;
  api::change_settings([&] { accepted = api::options.set_parameter(parameter, value); });
  return accepted ? 1 : 0;
}

JUNKYARD_EXPORT int malloc_trim(size_t keep) noexcept {
  bool returned = false;
  with_whole_heap([&](checks::Allocator& allocator) {
    const auto resident = [&] {
      const heap::PageHeap::Usage pages = allocator.heap().usage().pages;
      return pages.total_bytes - pages.free_bytes + pages.cached_bytes;
    };
    const size_t before = resident();
    allocator.threads().for_each([](checks::Thread& thread) { thread.cache.flush(); });
    allocator.heap().trim(keep);
    returned = resident() < before;
  });
  return returned ? 1 : 0;
}

JUNKYARD_EXPORT struct mallinfo2 mallinfo2() noexcept {
  return info_of<struct mallinfo2, size_t>(measure(), SIZE_MAX);
}

JUNKYARD_EXPORT struct mallinfo mallinfo() noexcept {
  return info_of<struct mallinfo, int>(measure(), INT_MAX);
}

// These two write to a stream by definition, in glibc's layouts, and do so outside the allocator.
JUNKYARD_EXPORT void malloc_stats() noexcept {
  const Figures figures = measure();
  const size_t mapped = figures.heap.mapped.bytes;
  // As in glibc, this function is no cancellation point, although it writes.
  int cancel_state = 0;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
  fprintf(stderr,
          "Arena 0:\nsystem bytes     = %10zu\nin use bytes     = %10zu\n"
          "Total (incl. mmap):\nsystem bytes     = %10zu\nin use bytes     = %10zu\n"
          "max mmap regions = %10zu\nmax mmap bytes   = %10zu\n",
          figures.system_bytes(), figures.used_bytes(), figures.system_bytes() + mapped,
          figures.used_bytes() + mapped, figures.heap.most_mapped.blocks,
          figures.heap.most_mapped.bytes);
  pthread_setcancelstate(cancel_state, nullptr);
}

JUNKYARD_EXPORT int malloc_info(int options, FILE* stream) noexcept {
  if (options != 0) {
    errno = EINVAL;
    return -1;
  }
  const Figures figures = measure();
  FixedText<192> spare;
  spare.format(
      "<total type=\"fast\" count=\"{}\" size=\"{}\"/>\n"
      "<total type=\"rest\" count=\"{}\" size=\"{}\"/>\n",
      figures.cached_chunks, figures.cached_bytes, figures.heap.pages.free_runs,
      figures.free_bytes() - figures.cached_bytes);
  FixedText<192> taken;
  taken.format(
      "<system type=\"current\" size=\"{0}\"/>\n"
      "<aspace type=\"total\" size=\"{0}\"/>\n"
      "<aspace type=\"mprotect\" size=\"{0}\"/>\n",
      figures.system_bytes());
  const int written =
      fprintf(stream,
              "<malloc version=\"1\">\n<heap nr=\"0\">\n<sizes>\n</sizes>\n%s%s</heap>\n"
              "%s<total type=\"mmap\" count=\"%zu\" size=\"%zu\"/>\n%s</malloc>\n",
              spare.c_str(), taken.c_str(), spare.c_str(), figures.heap.mapped.blocks,
              figures.heap.mapped.bytes, taken.c_str());
  return written < 0 ? -1 : 0;
}

JUNKYARD_ALIAS(__libc_mallopt, mallopt);
JUNKYARD_ALIAS(__libc_mallinfo, mallinfo);
