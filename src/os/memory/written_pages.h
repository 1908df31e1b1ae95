#pragma once

#include <cstdint>
#include <string_view>

#include "base/bits.h"
#include "base/function_ref.h"
#include "os/files/file.h"
#include "os/memory/table.h"

namespace junkyard::os {

// Tells which pages the program may have stored something in, without touching any.
class WrittenPages {
 public:
  WrittenPages();

  // Whether the kernel answers for private memory. If not, every page counts as written.
  bool known() const { return known_; }
  // Visits the parts of `range` that lie in such pages. Of shared memory, it can tell only which
  // pages are resident.
  void for_each_part(Range range, bool shared, FunctionRef<void(Range)> visit);

 private:
  // Leaves a non-zero entry for each written page.
  bool ask_about_private(uintptr_t first_page, size_t count);
  bool ask_about_shared(uintptr_t first_page, size_t count);

  const size_t page_size_ = page_size();
  const File page_map_;
  const Table<uint64_t> entries_;
  bool known_ = false;
};

// How much of a shared mapping with this name to read, in case written pages have been evicted. 0
// if there is nowhere for them to go.
size_t evictable_bytes(std::string_view name);

}  // namespace junkyard::os
