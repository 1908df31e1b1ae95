#include "os/sandbox/filters.h"

#include <linux/audit.h>

#include <algorithm>
#include <atomic>
#include <bit>
#include <new>

#include "os/memory/pages.h"
#include "os/process/environment.h"
#include "os/sandbox/filter_program.h"

namespace junkyard::os {
namespace {

#if defined(__x86_64__)
constexpr uint32_t kArchitecture = AUDIT_ARCH_X86_64;
#else
constexpr uint32_t kArchitecture = AUDIT_ARCH_AARCH64;
#endif

// In the variable, a step is 16 letters from 'a' to 'p', and a full stop ends each filter.
constexpr size_t kLettersPerStep = 16;
constexpr char kEndOfFilter = '.';

constinit std::atomic<const Filter*> latest_filter = nullptr;
constinit std::atomic<unsigned> filter_count = 0;
constinit std::atomic<FilterSet> binding_process = 0;
constinit thread_local FilterSet binding_thread = kAllFilters;

size_t bytes_for(size_t steps) {
  return sizeof(Filter) + steps * sizeof(sock_filter);
}

bool allows(const Filter& filter, long number, const CallArguments& arguments) {
  seccomp_data call{};
  call.nr = static_cast<int>(number);
  call.arch = kArchitecture;
  call.instruction_pointer = reinterpret_cast<uintptr_t>(&checked_system_call);
  for (size_t index = 0; index < std::size(arguments); ++index) call.args[index] = arguments[index];
  const uint32_t action = run_filter(filter.program, call) & SECCOMP_RET_ACTION_FULL;
  // With the last two, a supervisor carries out the call or fails it.
  return action == SECCOMP_RET_ALLOW || action == SECCOMP_RET_LOG || action == SECCOMP_RET_TRACE ||
         action == SECCOMP_RET_USER_NOTIF;
}

bool binds(const Filter& filter, FilterSet filters) {
  if ((filter.bit & filters) == 0 || filter.rejected) return false;
  if (filter.exempt_process == 0) return true;
  for (const Filter* any = latest_filter; any != nullptr; any = any->earlier) {
    if (!allows(*any, SYS_getpid, {})) return true;
  }
  return unchecked_system_call(SYS_getpid, {}) != filter.exempt_process;
}

// Plain loops, since the string functions are ours and may make a system call themselves.
const char* value_of_variable() {
  for (const char* const* entry = environment(); *entry != nullptr; ++entry) {
    size_t same = 0;
    while (same < kFiltersVariable.size() && (*entry)[same] == kFiltersVariable[same]) ++same;
    if (same == kFiltersVariable.size()) return *entry + same;
  }
  return nullptr;
}

// Returns the text after the filter, or null if it does not begin with one.
const char* adopt_filter(const char* text) {
  size_t letters = 0;
  while (text[letters] >= 'a' && text[letters] <= 'p') ++letters;
  if (letters == 0 || letters % kLettersPerStep != 0 || text[letters] != kEndOfFilter) {
    return nullptr;
  }
  Filter* filter = new_filter(letters / kLettersPerStep);
  if (filter == nullptr) return nullptr;
  for (sock_filter& step : filter->program) {
    uint64_t bits = 0;
    for (size_t index = 0; index < kLettersPerStep; ++index) bits = bits << 4 | (*text++ - 'a');
    step = std::bit_cast<sock_filter>(bits);
  }
  add_filter(*filter);
  binding_process |= filter->bit;
  return text + 1;
}

}  // namespace

constinit std::atomic<Confinement> confinement = Confinement::kUnknown;

Filter* new_filter(size_t steps) {
  auto* memory = static_cast<Filter*>(map_table(bytes_for(steps)));
  if (memory == nullptr) return nullptr;
  return new (memory) Filter{.program = {reinterpret_cast<sock_filter*>(memory + 1), steps}};
}

void delete_unused_filter(Filter* filter) {
  unmap_table(filter, bytes_for(filter->program.size()));
}

void add_filter(Filter& filter) {
  filter.bit = FilterSet{1} << std::min(filter_count++, 63U);
  filter.earlier = latest_filter;
  while (!latest_filter.compare_exchange_weak(filter.earlier, &filter)) {
  }
  confinement = Confinement::kFiltered;
}

FilterSet listed_filters() {
  const unsigned count = filter_count;
  return count < 64 ? (FilterSet{1} << count) - 1 : kAllFilters;
}

FilterSet thread_filters() {
  return binding_thread | binding_process;
}

void set_thread_filters(FilterSet filters) {
  binding_thread = filters;
}

FilterSet process_filters() {
  return binding_process;
}

void set_process_filters(FilterSet filters) {
  binding_process = filters;
}

bool filters_allow(FilterSet filters, long number, const CallArguments& arguments) {
  adopt_filters_from_environment();
  for (const Filter* filter = latest_filter; filter != nullptr; filter = filter->earlier) {
    if (!allows(*filter, number, arguments) && binds(*filter, filters)) return false;
  }
  return true;
}

size_t write_filters_variable(std::span<char> text) {
  size_t size = 0;
  const auto put = [&](int letter) {
    if (size < text.size()) text[size] = static_cast<char>(letter);
    ++size;
  };
  for (const char letter : kFiltersVariable) put(letter);
  for (const Filter* filter = latest_filter; filter != nullptr; filter = filter->earlier) {
    if (!binds(*filter, thread_filters())) continue;
    for (const sock_filter& step : filter->program) {
      const auto bits = std::bit_cast<uint64_t>(step);
      for (int shift = 60; shift >= 0; shift -= 4) put('a' + static_cast<int>(bits >> shift & 15));
    }
    put(kEndOfFilter);
  }
  put('\0');
  return size;
}

void adopt_filters_from_environment() {
  Confinement unknown = Confinement::kUnknown;
  if (confinement != unknown || !confinement.compare_exchange_strong(unknown, Confinement::kFree)) {
    return;
  }
  const char* text = value_of_variable();
  // Nobody may make the system calls of a privileged program fail.
  if (text == nullptr || runs_privileged()) return;
  while (text != nullptr) text = adopt_filter(text);
}

}  // namespace junkyard::os
