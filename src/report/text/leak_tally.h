#pragma once

#include <cstddef>
#include <string_view>

#include "report/finding.h"
#include "report/text/writer.h"

namespace junkyard::report {

inline constexpr std::string_view kLeakLimitKey = "JUNKYARD_OPTIONS=leak_limit=0";

// Counts a list of leaks or of reachable sites, largest first, of which only some are printed.
class LeakTally {
 public:
  // A limit of 0 is none.
  explicit LeakTally(size_t limit) : limit_(limit) {}

  static bool is_within(size_t limit, const Leak& leak) { return limit == 0 || leak.rank <= limit; }
  size_t next_rank() const { return count_ + 1; }
  bool hides_any() const { return limit_ != 0 && count_ > limit_; }

  // Returns whether it is to be printed.
  bool add(const Leak& leak) {
    ++count_;
    if (!hides_any()) return true;
    hidden_bytes_ += leak.total_bytes();
    reachable_ = leak.reachable;
    return false;
  }

  // `remedy` is the option that prints them all.
  void write_rest(Writer& out, std::string_view remedy) const {
    out.put("junkyard: ")
        .put_count(count_ - limit_, reachable_ ? "smaller reachable site" : "smaller leak");
    out.put(" not shown, with ").put_count(hidden_bytes_, "byte").put(" in all; ");
    out.put(remedy).put(" shows every one\n");
  }

 private:
  size_t limit_;
  size_t count_ = 0;
  size_t hidden_bytes_ = 0;
  bool reachable_ = false;
};

}  // namespace junkyard::report
