#include "junkyard/symbolize/line_reader.h"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <stdexcept>

#include "base/bits.h"
#include "junkyard/support/text.h"

namespace junkyard::command {
namespace {

constexpr size_t kLongestLine = 1 * kMiB;
constexpr size_t kLongestCharacter = 4;
constexpr uint32_t kByteOrderMark = 0xfeff;
constexpr uint32_t kReplacement = 0xfffd;

}  // namespace

size_t LineReader::line_size() const {
  const std::string_view text = std::string_view(text_).substr(start_);
  const size_t ending = text.find_first_of("\r\n");
  // A terminal may turn CRLF into CR CR LF, so only what follows the CRs shows where a line ends.
  const size_t after = text.find_first_not_of('\r', ending);
  if (after != std::string_view::npos) return text[after] == '\n' ? after + 1 : ending + 1;
  return ended_ || text.size() >= kLongestLine ? text.size() : 0;
}

void LineReader::decode() {
  if (!encoding_) {
    if (undecoded_.size() < kLongestCharacter && !ended_) return;
    encoding_ = detect_encoding(undecoded_);
  }
  if (encoding_->width == 1) {
    text_ += std::exchange(undecoded_, "");
    return;
  }
  Decoder decoder(undecoded_, *encoding_);
  while (decoder.rest().size() >= encoding_->width) {
    Decoder ahead = decoder;
    // The second half of a UTF-16 pair may be yet to come.
    if (!ended_ && decoder.rest().size() < kLongestCharacter && ahead.next() == Decoder::kBroken)
      break;
    const uint32_t character = decoder.next();
    if (character == kByteOrderMark) continue;
    FixedText<kLongestCharacter + 1> bytes;
    append_utf8(bytes, character == Decoder::kBroken ? kReplacement : character);
    text_ += bytes.view();
  }
  undecoded_.erase(0, undecoded_.size() - decoder.rest().size());
}

void LineReader::read_more() {
  text_.erase(0, std::exchange(start_, 0));
  std::array<char, 64 * kKiB> buffer;
  const ssize_t size = read(descriptor_, buffer.data(), buffer.size());
  if (size < 0 && errno == EINTR) return;
  if (size < 0) {
    throw std::runtime_error("cannot read " + printable(name_) + ": " + std::strerror(errno));
  }
  ended_ = size == 0;
  undecoded_.append(buffer.data(), static_cast<size_t>(size));
  decode();
}

std::optional<std::string> LineReader::next() {
  while (!has_line() && !ended_) read_more();
  const size_t size = line_size();
  if (size == 0) return std::nullopt;
  return text_.substr(std::exchange(start_, start_ + size), size);
}

}  // namespace junkyard::command
