#pragma once

#include <cstdint>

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
  // Visits the parts of `range` that lie in such pages.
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

}  // namespace junkyard::os
