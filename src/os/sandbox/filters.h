#pragma once

#include <linux/filter.h>
#include <sys/types.h>

#include <atomic>
#include <cstdint>
#include <span>
#include <string_view>

#include "os/system_call.h"

// Our copies of the seccomp filters that the host has installed. The kernel does not show them.
namespace junkyard::os {

// One bit for each filter. All filters after the 63rd share the last bit.
using FilterSet = uint64_t;
inline constexpr FilterSet kAllFilters = UINT64_MAX;

struct Filter {
  std::span<sock_filter> program;
  // A vfork child installed the filter, so it does not bind this process, whose memory we are in.
  pid_t exempt_process = 0;
  std::atomic<bool> rejected = false;  // The kernel did not install it after all.
  FilterSet bit = 0;
  const Filter* earlier = nullptr;
};

// A filter with room for its program, or null. It has no effect before add_filter.
Filter* new_filter(size_t steps);
void delete_unused_filter(Filter* filter);
// Lists the filter, but binds no thread to it yet.
void add_filter(Filter& filter);
FilterSet listed_filters();

// The filters that bind the calling thread. Until they are set, every filter is assumed to.
FilterSet thread_filters();
void set_thread_filters(FilterSet filters);
// The filters that bind every thread.
FilterSet process_filters();
void set_process_filters(FilterSet filters);

// Whether none of these filters would fail the call, trap it or kill for it.
bool filters_allow(FilterSet filters, long number, const CallArguments& arguments);

// Filters outlive exec, so our copies travel to the next program in this variable.
inline constexpr std::string_view kFiltersVariable = "JUNKYARD_SECCOMP=";
// Writes the variable for the calling thread's filters, with a final null, if it fits. Returns the
// size that it needs.
size_t write_filters_variable(std::span<char> text);
// Adds the filters of an earlier program. Only the first call does anything.
void adopt_filters_from_environment();

}  // namespace junkyard::os
