#include "watch/fetch.h"

#include <fcntl.h>
#include <unistd.h>

#include "os/files/output.h"
#include "os/loader/code.h"
#include "os/memory/pages.h"
#include "os/process/helper_program.h"
#include "report/command.h"
#include "report/symbols/helper.h"
#include "watch/cache.h"
#include "watch/image.h"
#include "watch/seal.h"

namespace junkyard::watch {
namespace {

bool holds_sound_image(const os::File& file, uint64_t size, uint64_t key) {
  ImageHeader header;
  if (size < kCopyOffset ||
      !os::read_at(file, 0, {reinterpret_cast<uint8_t*>(&header), sizeof header}) ||
      !is_header_of(header, key, size))
    return false;
  std::array<uint8_t, kChecksumPiece> buffer;
  uint64_t checksum = 0;
  for (uint64_t offset = 0; offset < size; offset += buffer.size()) {
    const std::span piece(buffer.data(), std::min<size_t>(buffer.size(), size - offset));
    if (!os::read_at(file, offset, piece)) return false;
    checksum = add_to_checksum(checksum, piece, offset);
  }
  return checksum == header.checksum;
}

}  // namespace

bool ImageSource::find(Tests tests) {
  tests_ = tests;
  if (!report::find_trusted_command(command_)) return false;
  if (!find_cache(cache_)) cache_.clear();
  return true;
}

FetchedImage ImageSource::fetch(const char* path, uint64_t digest, size_t code_size,
                                Reason& reason) const {
  const uint64_t key = image_key(digest, tests_, command_.c_str());
  if (!cache_.view().empty()) {
    if (FetchedImage image = from_cache(key); image.header != nullptr) return image;
    std::array<char, 160> output;
    reason.append(run_command(path, key, cache_.c_str(), output));
    if (!reason.view().empty()) return {};
    if (FetchedImage image = from_cache(key); image.header != nullptr) return image;
  }
  return {from_command(path, key, code_size, reason)};
}

FetchedImage ImageSource::from_cache(uint64_t key) const {
  FixedText<PATH_MAX> path;
  append_image_name(key, path.append(cache_.view()));
  os::File file = os::File::open(path.c_str(), O_RDONLY | O_NOFOLLOW);
  const std::optional<os::FileStatus> status =
      file ? os::status_of(file.descriptor()) : std::nullopt;
  if (!status || !is_own(*status)) return {};
  if (const Seal seal(path.view(), file); !seal.holds()) {
    if (!holds_sound_image(file, status->size, key)) return {};
    seal.set();
  }
  return {pointer_to<const ImageHeader>(os::map_file(file, status->size)), std::move(file)};
}

const ImageHeader* ImageSource::from_command(const char* path, uint64_t key, size_t code_size,
                                             Reason& reason) const {
  // An image is about five times the size of its code. Untouched pages cost nothing.
  const size_t room = round_up(16 * code_size + kMiB, os::page_size());
  const uintptr_t pages = os::map(room);
  if (pages == 0) {
    reason.append("there is no memory for its copy");
    return nullptr;
  }
  const std::string_view output = run_command(path, key, "", {pointer_to(pages), room});
  const bool sound = is_sound_image({pointer_to<const uint8_t>(pages), output.size()}, key);
  if (!sound) {
    const bool explained = !output.empty() && !output.starts_with(kImageMagic.data());
    reason.append(explained ? output : "the junkyard command did not rewrite it");
  }
  const size_t kept = sound ? round_up(output.size(), os::page_size()) : 0;
  if (kept != room) os::unmap(pages + kept, room - kept);
  return sound ? pointer_to<const ImageHeader>(pages) : nullptr;
}

std::string_view ImageSource::run_command(const char* path, uint64_t key, const char* directory,
                                          std::span<char> output) const {
  constexpr int kPatienceMilliseconds = 300'000;
  FixedText<20> key_text;
  key_text.format("{:x}", key);
  const char* progress = os::is_terminal(STDERR_FILENO) ? "1" : "0";
  const char* tests = tests_ == Tests::kShared ? "shared" : "separate";
  const std::array<const char*, 9> arguments = {
      command_.c_str(), "rewrite", "--serve", key_text.c_str(), directory,
      progress,         tests,     path,      nullptr};
  const os::Answer answer = os::ask_program({.arguments = arguments.data(),
                                             .environment = report::helper_environment(),
                                             .input = {},
                                             .silence_milliseconds = kPatienceMilliseconds,
                                             .total_milliseconds = kPatienceMilliseconds},
                                            output);
  return {output.data(), answer.size};
}

}  // namespace junkyard::watch
