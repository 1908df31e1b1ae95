#pragma once

// Every flag and key is declared here, once. Settings gets its members from these lists, and
// flags.cpp and keys.cpp get their tables. malloc.conf(5) describes each; a test checks that.

// FLAG(letter, member of Settings, default, help). The flag S stands for those that are on by
// default.
#define JUNKYARD_FOR_EACH_FLAG(FLAG)                                       \
  FLAG('A', abort, false, "abort at the first warning")                    \
  FLAG('B', check_bounds, true, "check the bounds of libc calls")          \
  FLAG('C', check_redzones, true, "check redzones around blocks")          \
  FLAG('D', find_leaks, false, "report leaks at exit")                     \
  FLAG('F', check_freed, true, "quarantine and verify freed blocks")       \
  FLAG('G', guard, false, "put blocks against guard pages")                \
  FLAG('H', hint, false, "let the kernel take cached free pages")          \
  FLAG('J', junk, false, "fill new and freed bytes with junk")             \
  FLAG('M', check_families, true, "match releases with allocations")       \
  FLAG('R', always_move, false, "make realloc always move the block")      \
  FLAG('T', record_stacks, true, "record stacks of allocations and frees") \
  FLAG('U', trace, false, "write every operation to a trace")              \
  FLAG('V', null_for_zero, false, "return NULL for 0 bytes")               \
  FLAG('W', watch, false, "check every load and store")                    \
  FLAG('X', abort_on_oom, false, "abort when an allocation fails")         \
  FLAG('Z', zero, false, "zero new blocks")

// KEY(name, type, member of Settings, default, syntax from key_syntax.h, help). A null path, an
// empty range or list, and a negative number all mean that the key is not set.
#define JUNKYARD_FOR_EACH_KEY(KEY)                                                                \
  KEY(log, const char*, log_path, nullptr, PathSyntax(PathKind::kPattern),                        \
      "file for reports; %p is the pid")                                                          \
  KEY(json, const char*, json_directory, nullptr, PathSyntax(PathKind::kPlain),                   \
      "directory for findings as JSON")                                                           \
  KEY(channel, const char*, channel_path, nullptr, PathSyntax(PathKind::kPlain),                  \
      "set by run and hunt, to get the records")                                                  \
  KEY(exitcode, int, exit_code, -1, NumberSyntax(0, 255, "a number from 0 to 255"),               \
      "exit status after a finding")                                                              \
  KEY(follow_exec, bool, follow_exec, true, NumberSyntax(0, 1, "0 or 1"),                         \
      "stay in LD_PRELOAD for later programs")                                                    \
  KEY(suppressions, const char*, suppressions_path, nullptr, PathSyntax(PathKind::kPlain),        \
      "file of findings to ignore")                                                               \
  KEY(leaks, LeakListing, leak_listing, LeakListing::kLost, WordSyntax("lost or all"),            \
      "all: also list the reachable blocks")                                                      \
  KEY(leak_limit, size_t, leak_limit, 10, NumberSyntax(0, INT32_MAX, "a number of leaks"),        \
      "largest leaks to print; 0 is all")                                                         \
  KEY(leak_signal, int, leak_signal, -1, SignalSyntax(), "signal that starts a leak check")       \
  KEY(quarantine, size_t, quarantine_bytes, (4 * kMiB),                                           \
      NumberSyntax(0, 1024 * kGiB, "a size such as 65536, 512K or 16M, up to 1024G"),             \
      "bytes of freed blocks that F holds back")                                                  \
  KEY(frames, size_t, frames, 16, NumberSyntax(1, kMaxFrames, "a number from 1 to 64"),           \
      "frames in each recorded stack")                                                            \
  KEY(trace, const char*, trace_path, nullptr, PathSyntax(PathKind::kPattern),                    \
      "file that U writes; %p is the pid")                                                        \
  KEY(watch, const char*, watched_modules, "auto",                                                \
      NameListSyntax("auto, all, or file names joined by +"), "which modules W watches")          \
  KEY(unwatch, const char*, unwatched_modules, nullptr, NameListSyntax("file names joined by +"), \
      "modules that W leaves alone")                                                              \
  KEY(guard, GuardShare, guard_share, GuardShare::kAll, WordSyntax("all or sample"),              \
      "which blocks G guards")                                                                    \
  KEY(guard_side, GuardSide, guard_side, GuardSide::kAfter, WordSyntax("after or before"),        \
      "where the guard page lies")                                                                \
  KEY(guard_align, GuardAlign, guard_align, GuardAlign::kSixteen, WordSyntax("16 or exact"),      \
      "alignment of guarded blocks")                                                              \
  KEY(guard_site, std::span<const uint64_t>, guard_sites, {}, SiteListSyntax(),                   \
      "the only sites that G guards")                                                             \
  KEY(zero_sites, IdRange, zero_sites, {}, SiteRangeSyntax(), "sites whose blocks J zeroes")      \
  KEY(fill, int, fill_byte, -1, NumberSyntax(0, 255, "a number from 0 to 255"),                   \
      "byte that fills new blocks")                                                               \
  KEY(note_byte, int, noted_byte, -1, NumberSyntax(0, 255, "a number from 0 to 255"),             \
      "record loads and output of this byte")                                                     \
  KEY(unwritten_run, size_t, unwritten_run, 8, NumberSyntax(1, INT64_MAX, "a number of bytes"),   \
      "fewest unwritten bytes that count in output")                                              \
  KEY(list_sites, bool, list_sites, false, NumberSyntax(0, 1, "0 or 1"),                          \
      "list allocation sites in the JSON")                                                        \
  KEY(count_blocks, bool, count_blocks, false, NumberSyntax(0, 1, "0 or 1"),                      \
      "number the blocks of each site")                                                           \
  KEY(guard_serials, IdRange, guard_serials, {}, SerialRangeSyntax(),                             \
      "the only blocks of a site that G guards")                                                  \
  KEY(sample_until, size_t, sample_until, 0, NumberSyntax(0, INT64_MAX, "a number of blocks"),    \
      "blocks after which G guards all")
