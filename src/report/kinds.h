#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

// The kinds of finding, and everything that depends on the kind alone.
namespace junkyard {

enum class Kind : uint8_t {
  kDoubleFree,
  kInvalidFree,
  kOverflow,
  kUnderflow,
  kUseAfterFree,
  kMismatchedFree,
  kLeak,
  kUninitialised,
  kOutOfMemory,
  kRecursiveCall,
  kCrash,
  kOverlap,
  kCount,  // Not a kind: the number of kinds.
};

// How much a finding says about the line at fault, least first.
enum class Evidence : uint8_t {
  kIncidental,  // A leak, which is not what a hunt is after.
  kSymptom,     // A crash, or the release of a junk pointer: the cause lies earlier.
  kDamage,      // The block is known, but not what wrote to it.
  kGuiltyLine,
};

// The stack that a report's last line, its suppression and its title are taken from.
enum class Blame : uint8_t { kWhereNoticed, kAllocation };

struct KindFacts {
  Kind kind;
  std::string_view name;  // As in reports, JSON and suppressions, and as the id of the SARIF rule.
  Evidence evidence;      // The most that a finding of this kind can say.
  Blame blame;
  std::string_view description;  // Of the SARIF rule.
};

inline constexpr std::array<KindFacts, static_cast<size_t>(Kind::kCount)> kKinds = {{
    {Kind::kDoubleFree, "double-free", Evidence::kGuiltyLine, Blame::kWhereNoticed,
     "A block is freed or reallocated after it was freed."},
    {Kind::kInvalidFree, "invalid-free", Evidence::kGuiltyLine, Blame::kWhereNoticed,
     "A pointer that is not the start of a block is freed or reallocated."},
    {Kind::kOverflow, "overflow", Evidence::kGuiltyLine, Blame::kWhereNoticed,
     "Memory after the end of a block is read or written."},
    {Kind::kUnderflow, "underflow", Evidence::kGuiltyLine, Blame::kWhereNoticed,
     "Memory before the start of a block is read or written."},
    {Kind::kUseAfterFree, "use-after-free", Evidence::kGuiltyLine, Blame::kWhereNoticed,
     "A freed block is read or written."},
    {Kind::kMismatchedFree, "mismatched-free", Evidence::kGuiltyLine, Blame::kWhereNoticed,
     "A block is released by the wrong function, or with the wrong size or alignment."},
    {Kind::kLeak, "leak", Evidence::kIncidental, Blame::kAllocation,
     "Nothing points to a block that was never freed."},
    {Kind::kUninitialised, "uninitialised", Evidence::kGuiltyLine, Blame::kAllocation,
     "The program depends on bytes of a block that it never wrote."},
    {Kind::kOutOfMemory, "out-of-memory", Evidence::kGuiltyLine, Blame::kWhereNoticed,
     "An allocation failed."},
    {Kind::kRecursiveCall, "recursive-call", Evidence::kGuiltyLine, Blame::kWhereNoticed,
     "The allocator was called while the same thread was inside it."},
    {Kind::kCrash, "crash", Evidence::kSymptom, Blame::kWhereNoticed,
     "The program made an invalid memory access."},
    {Kind::kOverlap, "overlap", Evidence::kGuiltyLine, Blame::kWhereNoticed,
     "The source and the destination of a copy overlap."},
}};

static_assert(
    [] {
      for (size_t index = 0; index < kKinds.size(); ++index) {
        if (static_cast<size_t>(kKinds[index].kind) != index) return false;
      }
      return true;
    }(),
    "kKinds needs one row for each Kind, in the same order");

constexpr const KindFacts& about(Kind kind) {
  return kKinds[static_cast<size_t>(kind)];
}

constexpr std::string_view kind_name(Kind kind) {
  return about(kind).name;
}

constexpr std::optional<Kind> kind_named(std::string_view name) {
  for (const KindFacts& facts : kKinds) {
    if (facts.name == name) return facts.kind;
  }
  return std::nullopt;
}

}  // namespace junkyard
