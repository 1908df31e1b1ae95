#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "checks/allocator/call.h"
#include "checks/allocator/quarantine.h"
#include "checks/allocator/threads.h"
#include "checks/sites/sites.h"
#include "heap/heap.h"
#include "report/finding.h"

namespace junkyard::checks {

// The code that serves small blocks under the present settings.
enum class CodePath : uint8_t {
  kGeneral,  // The full Allocator, because some setting must see every operation.
  kPlain,    // No checks: chunks go straight to and from the thread's cache.
  kChecked,  // Redzones and the quarantine, and perhaps stacks, families and bounds.
  kWatched,  // The same with wide redzones of trip bytes, for tripwires.
};

// The heap with the flags and the checks applied to it.
class Allocator {
 public:
  // Lets a test or mcheck() see each finding after it was reported.
  using Listener = void (*)(const Finding&);

  struct Resized {
    void* block = nullptr;
    bool out_of_memory = false;  // Otherwise a null block means a bad pointer.
  };

  Allocator(const heap::Context& context, uintptr_t base);

  // Call both during a Pause whenever the settings have changed. resize_caches() also needs every
  // other thread to have stopped.
  void reconfigure();
  void resize_caches();
  CodePath code_path() const { return code_path_; }

  // Null without memory.
  void* allocate(const Call& call, const AllocationRequest& request);
  void release(const Call& call, uintptr_t pointer, const ReleaseRequest& request);
  Resized reallocate(const Call& call, uintptr_t pointer, size_t size);

  // These three serve kChecked and kWatched, and are in chunk_paths.h. The cache has a chunk in
  // `bin`.
  template <heap::Layout kLayout>
  void* allocate_chunk(const Call& call, heap::Bin bin, const AllocationRequest& request);
  // Frees a chunk. Returns false, with nothing done, if anything about it may be wrong.
  template <heap::Layout kLayout>
  bool try_release_chunk(const Call& call, const heap::Block& block, const ReleaseRequest& request);
  // Gives a chunk a size of less than a page. Returns null, with nothing done, if anything about it
  // may be wrong or the cache has no chunk for it.
  template <heap::Layout kLayout>
  void* try_reallocate_chunk(const Call& call, const heap::Block& block, size_t size);

  // These two serve a call that interrupted another, as from a signal handler. They use no lock and
  // none of the thread's state.
  void* allocate_reentered(const stack::Caller& from, const AllocationRequest& request);
  void release_reentered(const stack::Caller& from, uintptr_t pointer);

  // Reports new damage anywhere in the heap, and returns how many findings that made. `where` is
  // the place to name in them.
  size_t check_heap(Thread& self, std::string_view function, stack::Event where,
                    Outcome outcome = Outcome::kWarning);
  // Reports what is wrong with the block that starts at `pointer`, and returns its kind.
  std::optional<Kind> probe(const Call& call, uintptr_t pointer);

  // Fills in the call's name and stack. The thread is outside meanwhile, since a report is slow and
  // may end in the host's SIGABRT handler: it must hold no lock.
  void report(const Call& call, Finding finding);

  // Empties the quarantine and gives up free addresses.
  void make_room(const Call& call);

  void set_listener(Listener listener) { listener_ = listener; }
  // These three take effect at the next reconfigure().
  void check_heap_at_every_call() { pedantic_ = true; }
  void use_trip_bytes() { use_trip_bytes_ = true; }
  void trace_without_flag(bool on) { trace_without_flag_ = on; }

  heap::Heap& heap() { return heap_; }
  Threads& threads() { return threads_; }
  const Sites& sites() const { return sites_; }
  const Quarantine& quarantine() const { return quarantine_; }

 private:
  // Blocks of this size would flush the quarantine, and are dear to copy.
  static constexpr size_t kVeryLarge = kMiB;
  // A large block loses its guard page once it is resized by this many small steps in a row.
  static constexpr uint8_t kKeepsChanging = 8;

  struct Placed {
    heap::Block block;
    bool zero = false;
    uint32_t serial = 0;
  };

  // chunk_paths.h
  template <heap::Layout kLayout>
  heap::Slot take_chunk(Thread& thread, heap::Bin bin, size_t size) const;
  template <heap::Layout kLayout>
  bool may_release_chunk(const Thread& thread, const heap::Block& block,
                         const ReleaseRequest& request) const;
  bool must_move(const heap::Block& block) const;
  // Fills a block that is marked freed, and adds it to the batch.
  void hold(Batch& batch, const heap::Block& block, size_t size, size_t cost) const;
  void pass_full_batch_on(const Call& call);
  // allocate.cpp
  stack::Event event_of(const Call& call) const;
  Placed place(const Call& call, const AllocationRequest& request, stack::Id site, size_t spare,
               bool may_guard);
  heap::Block place_guarded(const AllocationRequest& request);
  void prepare(const Placed& placed, const AllocationRequest& request, size_t kept_bytes,
               stack::Event event);
  void fill_new_bytes(const Placed& placed, const AllocationRequest& request, size_t kept_bytes);
  size_t bytes_worth_filling(size_t size);
  void record_operation(uintptr_t old_pointer, size_t size, uintptr_t result, stack::Event event);
  void check_if_pedantic(const Call& call);
  // release.cpp
  void check_release(const Call& call, const heap::Block& block, const ReleaseRequest& request);
  void dispose(const Call& call, const heap::Block& block, stack::Event event,
               bool reallocated = false);
  void pass_batch_on(const Call& call, size_t keep);
  void let_go(const Call& call, const Batch& batch);
  // reallocate.cpp
  bool resize_in_place(const heap::Block& block, size_t size, stack::Event event);
  void* move(const Call& call, const heap::Block& old, size_t size, stack::Event event);
  void* stretch(const heap::Block& old, size_t size, stack::Event event);
  // misuse.cpp
  Kind report_misuse(const Call& call, uintptr_t pointer, const ReleaseRequest& request);
  void report_mismatch(const Call& call, const heap::Block& block, const ReleaseRequest& request);
  void report_damage(const Call& call, const heap::Block& block);
  void submit(const Finding& finding);
  void outside(Thread& thread, FunctionRef<void()> work);

  const Settings& settings_;
  CodePath code_path_ = CodePath::kGeneral;
  uint8_t freed_fill_ = 0;
  bool with_stacks_ = false;
  bool by_site_ = false;
  bool tracing_ = false;
  bool pedantic_ = false;
  bool use_trip_bytes_ = false;
  bool trace_without_flag_ = false;
  std::atomic<bool> guards_ran_out_ = false;
  std::atomic<size_t> large_bytes_filled_ = 0;
  heap::Layout layout_ = heap::Layout::kPlain;
  size_t quarantine_bytes_ = 0;
  size_t batch_bytes_ = 0;  // 0: no quarantine.
  Listener listener_ = nullptr;
  Threads threads_;
  heap::Heap heap_;
  Quarantine quarantine_{heap_};
  Sites sites_;
};

inline stack::Event Allocator::event_of(const Call& call) const {
  if (!with_stacks_) return {stack::kNone, call.thread.id};
  return {call.thread.recorder.capture(call.from, settings_.frames), call.thread.id};
}

}  // namespace junkyard::checks
