#include "watch/apply.h"

#include <algorithm>
#include <cerrno>

#include "base/unaligned.h"
#include "os/loader/code.h"
#include "os/memory/pages.h"
#include "watch/retarget.h"

namespace junkyard::watch {
namespace {

// 0 if no place within reach is free.
uintptr_t reserve_place(const ImageHeader& image, uintptr_t code) {
  const size_t size = image.code.offset;
  const auto take = [&](int64_t distance) {
    const int64_t place = static_cast<int64_t>(code) + distance;
    return place > int64_t{kMiB} && os::reserve_vacant(place, size) ? static_cast<uintptr_t>(place)
                                                                    : 0;
  };
  uintptr_t place = take(image.distance);
  // Upwards, since a stack may want to grow into what lies above the libraries.
  const auto step = static_cast<int64_t>(std::max(size, 8 * kMiB));
  for (int64_t distance = image.least_distance; place == 0 && distance <= image.greatest_distance;
       distance += step) {
    place = take(distance);
  }
  return place;
}

// Replaces the pages by a read-only copy of them that belongs to no file.
bool make_anonymous(Range pages) {
  const uintptr_t copy = os::map(pages.size());
  if (copy == 0) return false;
  std::copy_n(pointer_to<const uint8_t>(pages.begin), pages.size(), pointer_to<uint8_t>(copy));
  if (os::move_pages(copy, pages.size(), pages.begin, pages.size()))
    return os::protect(pages, os::PageUse::kRead) == 0;
  os::unmap(copy, pages.size());
  return false;
}

}  // namespace

const ImageHeader* apply_image(const FetchedImage& fetched, Range code, uintptr_t slow_path,
                               Reason& reason) {
  const ImageHeader* image = fetched.header;
  const Range source{address_of(image), address_of(image) + round_up(image->size, kSmallestPage)};
  const ImageHeader header = *image;
  const uintptr_t place = header.refusal[0] == '\0' ? reserve_place(header, code.begin) : 0;
  if (place == 0) {
    reason.append(header.refusal[0] != '\0' ? header.refusal.data()
                                            : "there is no room near it for its copy");
    os::unmap(source.begin, source.size());
    return nullptr;
  }

  const auto shift = static_cast<int32_t>(place - code.begin - header.distance);
  const auto relocate = [&](uintptr_t base, Part relocations, int32_t amount) {
    if (amount == 0) return;
    const std::span offsets(pointer_to<const uint32_t>(source.begin + relocations.offset),
                            relocations.size / sizeof(uint32_t));
    for (const uint32_t offset : offsets) {
      pointer_to<Unaligned<uint32_t>>(base + offset)->value += amount;
    }
  };
  const auto prepare = [&] {
    pointer_to<ImageHeader>(place)->slow_path = slow_path;
    relocate(place, header.image_relocations, -shift);
    retarget_checks(*pointer_to<ImageHeader>(place));
    const int error = os::protect({place, place + header.code.offset}, os::PageUse::kRead);
    return error != 0 ? error
                      : os::protect({place + kCopyOffset, place + header.functions.offset},
                                    os::PageUse::kExecute);
  };
  const Range kept{place, place + header.code.offset};
  const bool moved = os::move_pages(source.begin, kept.size(), place, kept.size());
  int error = moved ? os::protect(kept, os::PageUse::kWrite) : ENOMEM;
  if (error == 0) error = prepare();
  // The cache may be on a file system from which nothing can be executed.
  if (error == EACCES && make_anonymous(kept)) {
    error =
        os::protect({place + kCopyOffset, place + header.functions.offset}, os::PageUse::kExecute);
  }
  if (error == 0) {
    error = os::change_code(code, [&] {
      const std::span bytes(pointer_to<uint8_t>(code.begin), code.size());
      if (!fetched.file || !os::read_at(fetched.file, header.code.offset, bytes)) {
        std::copy_n(pointer_to<const uint8_t>(source.begin + header.code.offset), bytes.size(),
                    bytes.data());
      }
      relocate(code.begin, header.code_relocations, shift);
    });
  }
  const uintptr_t unused = source.begin + (moved ? kept.size() : 0);
  os::unmap(unused, source.end - unused);
  if (error == 0) return pointer_to<const ImageHeader>(place);
  os::unmap(place, kept.size());
  reason.format("its code may not be changed: {}", os::describe_error(error));
  return nullptr;
}

}  // namespace junkyard::watch
