#include "junkyard/rewrite/rewriter.h"

#include <atomic>
#include <mutex>
#include <string_view>

#include "junkyard/rewrite/analysis/code_addresses.h"
#include "junkyard/rewrite/analysis/decode.h"
#include "junkyard/rewrite/analysis/entries.h"
#include "junkyard/rewrite/analysis/live_flags.h"
#include "junkyard/rewrite/analysis/parallel.h"
#include "junkyard/rewrite/analysis/shared_tests.h"
#include "junkyard/rewrite/analysis/unwind_tables.h"
#include "junkyard/rewrite/assembler.h"
#include "junkyard/rewrite/copy.h"
#include "junkyard/rewrite/patch.h"
#include "watch/image.h"

namespace junkyard::rewrite {
namespace {

using watch::ImageHeader;
using watch::Part;

Rewrite sealed(LargeBuffer bytes, ImageHeader header) {
  const std::span<const uint8_t> image = bytes.first(header.size);
  std::memcpy(bytes.data(), &header, sizeof header);
  header.checksum = watch::image_checksum(image);
  std::memcpy(bytes.data(), &header, sizeof header);
  return {std::move(bytes), image};
}

class ImageWriter {
 public:
  ImageWriter(const ModuleFile& module, Analysis& analysis, const ImageHeader& header)
      : module_(module),
        entries_(analysis.entries),
        functions_(analysis.functions),
        header_(header) {
    for (Function& function : functions_) {
      if (function.is_copied()) copied_.push_back(&function);
    }
  }

  Rewrite write() {
    lay_out();
    choose_distance();
    // Every field that needs a relocation has an opcode before it. Untouched room costs nothing.
    bytes_ =
        LargeBuffer(header_.size + header_.copies.size + header_.code.size + 2 * kPartAlignment);
    const int64_t address = static_cast<int64_t>(module_.code().begin) + header_.distance;
    write_copies(address);
    const std::span<uint8_t> code = bytes_.subspan(header_.code.offset, header_.code.size);
    std::copy_n(module_.at(module_.code().begin), code.size(), code.data());
    const Patches patches = patch_code(module_, entries_, functions_, address, code);
    header_.code_relocations = add_part(0);
    append(header_.code_relocations, patches.relocations);

    std::vector<UnwatchedCode> unwatched = list_unwatched(patches);
    for (const Range text : module_.text()) header_.coverage.code_bytes += text.size();
    for (const UnwatchedCode& part : unwatched)
      header_.coverage.unwatched_bytes += part.range.size();
    Rewrite result = sealed(std::move(bytes_), header_);
    result.unwatched = std::move(unwatched);
    return result;
  }

 private:
  static constexpr size_t kPartAlignment = 16;
  static constexpr size_t kLargestImage = kGiB;

  Part add_part(uint64_t size, size_t alignment = kPartAlignment) {
    const Part part{round_up(header_.size, alignment), size};
    header_.size = part.offset + size;
    return part;
  }

  // `part` is the last of the image.
  void append(Part& part, std::span<const uint32_t> offsets) {
    std::ranges::copy(offsets, reinterpret_cast<uint32_t*>(&bytes_[header_.size]));
    part.size += offsets.size_bytes();
    header_.size += offsets.size_bytes();
  }

  void lay_out() {
    sizes_.resize(copied_.size());
    for_each_in_parallel(copied_.size(), [&](size_t index) {
      sizes_[index] = lay_out_copy(module_, *copied_[index]);
    });
    uint64_t copy = watch::kCopyOffset;
    for (size_t index = 0; index < copied_.size(); ++index) {
      copied_[index]->copy = copy;
      copy = round_up(copy + sizes_[index].copy, kPartAlignment);
    }
    // The jump to the slow path comes before the stubs.
    uint64_t stubs = copy + kPartAlignment;
    uint64_t steps = 0;
    for (size_t index = 0; index < copied_.size(); ++index) {
      copied_[index]->stubs = std::exchange(stubs, stubs + sizes_[index].stubs);
      copied_[index]->first_step = std::exchange(steps, steps + sizes_[index].steps);
    }
    header_.size = watch::kCopyOffset;
    header_.copies = add_part(copy - watch::kCopyOffset);
    header_.stubs = add_part(stubs - copy);
    header_.functions = add_part(copied_.size() * sizeof(watch::CopiedFunction), kSmallestPage);
    header_.steps = add_part(steps * sizeof(watch::CopyStep));
    header_.code = add_part(module_.code().size(), kSmallestPage);
    if (header_.code.offset > kLargestImage) throw Refusal("it is too large");
  }

  // Each module gets a distance of its own, so that the images of neighbouring libraries rarely
  // want the same addresses.
  void choose_distance() {
    Range reached = module_.code();
    for (const Function* function : copied_) {
      for (const Instruction& instruction : function->instructions) {
        if (!instruction.is_branch() && instruction.relative_operand == 0) continue;
        reached.begin = std::min<uintptr_t>(reached.begin, instruction.target);
        reached.end = std::max<uintptr_t>(reached.end, instruction.target);
      }
    }
    constexpr int64_t kReach = 2 * kGiB - kMiB;
    const auto size = static_cast<int64_t>(header_.code.offset);
    const int64_t lowest = static_cast<int64_t>(reached.end) - kReach;
    const int64_t highest = static_cast<int64_t>(reached.begin) + kReach - size;
    if (lowest > highest) throw Refusal("it is too large");
    // Below a library or a PIE there is usually room. Below any other program there is little, and
    // above it brk should keep as much as it can.
    const auto below = static_cast<int64_t>(module_.extent().begin) - size - int64_t{kSmallestPage};
    const int64_t fixed_place = below > 2 * int64_t{kMiB} ? std::max(below, lowest) : highest;
    const auto spread = static_cast<int64_t>(header_.key % kGiB);
    const int64_t wanted = module_.has_fixed_address() ? fixed_place : lowest + spread;
    const auto from_code = [&](int64_t address) {
      return static_cast<int64_t>(round_down(address, kSmallestPage) - module_.code().begin);
    };
    header_.least_distance = from_code(lowest);
    header_.greatest_distance = from_code(highest);
    header_.distance = from_code(std::min(wanted, highest));
  }

  void write_copies(int64_t address) {
    const Draft draft{bytes_.data(),
                      reinterpret_cast<watch::CopyStep*>(&bytes_[header_.steps.offset]), address,
                      static_cast<uint32_t>(header_.stubs.offset)};
    Assembler slow_path(draft.bytes, draft.slow_path);
    slow_path.put({0xff, 0x25});  // jmp *slow_path(%rip)
    slow_path.put_distance(offsetof(ImageHeader, slow_path));

    auto* table = reinterpret_cast<watch::CopiedFunction*>(&bytes_[header_.functions.offset]);
    std::vector<std::vector<uint32_t>> relocations(copied_.size());
    for_each_in_parallel(copied_.size(), [&](size_t index) {
      const Function& function = *copied_[index];
      relocations[index] = write_copy(module_, functions_, function, draft);
      table[index] = {static_cast<uint32_t>(function.range.begin - module_.code().begin),
                      function.copy, function.first_step, sizes_[index].steps};
    });
    header_.image_relocations = add_part(0);
    for (const std::vector<uint32_t>& offsets : relocations)
      append(header_.image_relocations, offsets);
  }

  std::vector<UnwatchedCode> list_unwatched(const Patches& patches) const {
    std::vector<UnwatchedCode> unwatched;
    const auto add_gap = [&](Range gap) {
      gap.begin = end_of_padding(module_, gap);
      if (gap.size() != 0) unwatched.push_back({gap, "it has no unwind tables"});
    };
    for (Range rest : module_.text()) {
      for (const Function& function : functions_) {
        if (!rest.contains(function.range.begin) || function.range.end > rest.end) continue;
        add_gap({rest.begin, function.range.begin});
        const bool has_no_access = !function.instructions.empty() && function.checks.empty();
        if (function.doubt != nullptr && !has_no_access)
          unwatched.push_back({function.range, function.doubt});
        rest.begin = function.range.end;
      }
      add_gap(rest);
    }
    for (const Range range : patches.unpatched)
      unwatched.push_back({range, "it has no room for a jump"});
    std::ranges::sort(unwatched, {}, [](const UnwatchedCode& part) { return part.range.begin; });
    return unwatched;
  }

  const ModuleFile& module_;
  const CodeMap& entries_;
  Functions& functions_;
  std::vector<Function*> copied_;
  std::vector<CopySize> sizes_;
  ImageHeader header_;
  LargeBuffer bytes_;
};

}  // namespace

Analysis analyse(const ModuleFile& module, watch::Tests tests, Progress progress) {
  module.require_movable_code();
  Functions functions = find_functions(module);
  if (functions.empty()) throw Refusal("it has no unwind tables");
  std::atomic<uint64_t> decoded = 0;
  std::mutex telling;
  for_each_in_parallel(functions.size(), [&](size_t index) {
    decode(module, functions, functions[index]);
    decoded += functions[index].range.size();
    if (const std::unique_lock lock(telling, std::try_to_lock); lock) progress(decoded);
  });
  CodeMap entries = find_entries(module, functions);
  doubt_uses_of_code_addresses(module, functions);
  if (tests == watch::Tests::kShared) share_tests(module, entries, functions);
  place_checks(module, entries, functions);
  return {std::move(functions), std::move(entries)};
}

Rewrite rewrite(const ModuleFile& module, watch::Tests tests, uint64_t key, Progress progress) {
  ImageHeader header{};
  header.magic = watch::kImageMagic;
  header.key = key;
  try {
    Analysis analysis = analyse(module, tests, progress);
    return ImageWriter(module, analysis, header).write();
  } catch (const Refusal& refusal) {
    std::string_view(refusal.what()).copy(header.refusal.data(), header.refusal.size() - 1);
    header.size = watch::kCopyOffset;
    return sealed(LargeBuffer(header.size), header);
  }
}

}  // namespace junkyard::rewrite
