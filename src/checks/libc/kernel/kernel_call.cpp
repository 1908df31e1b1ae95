#include "checks/libc/kernel/kernel_call.h"

#include <sys/select.h>
#include <sys/socket.h>
#include <sys/uio.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>

#include "checks/libc/kernel/argument_memory.h"
#include "checks/libc/kernel/detour.h"
#include "checks/libc/kernel/requests.h"
#include "checks/libc/kernel/shortfall.h"
#include "checks/libc/string_bounds.h"
#include "checks/unwritten/notes.h"

namespace junkyard::checks {
namespace {

using Form = Operand::Form;
using Measure = Shortfall::Measure;

// Walks a call's operands before the call. It reports at once what the kernel is sure to read, and
// lists the buffers about which only the result can tell.
class Survey {
 public:
  Survey(const LibcCall& call, const Arguments& arguments) : call_(call), arguments_(arguments) {}

  void visit(const Operand& operand);
  std::span<const Shortfall> shortfalls() const { return {shortfalls_.data(), count_}; }

 private:
  // Only recvmmsg and sendmmsg can have more.
  static constexpr size_t kMostShortfalls = 6;

  Shortfall* claim(const void* buffer, size_t size, Access access, Measure measure);
  bool is_read(const void* pointer, size_t size, Access access = Access::kRead);
  bool can_follow(const void* pointer, size_t size, Access access = Access::kRead) {
    return is_read(pointer, size, access) && memory_.readable(pointer, size);
  }
  bool asks_to_truncate() const {
    const uint8_t flags = operand_->receive_flags;
    return flags != 0 && (arguments_[flags - 1] & MSG_TRUNC) != 0;
  }
  void visit_path(const char* path);
  void visit_stored(const void* buffer, size_t size, const void* length);
  void visit_length_argument(const void* buffer, const socklen_t* length);
  void visit_pieces(const iovec* pieces, size_t count, const uint32_t* stored_count);
  void visit_message(const msghdr& header, const uint32_t* stored_count);
  void visit_messages(const mmsghdr* messages, size_t count);
  void visit_descriptor_set(const void* set, size_t bits);
  void visit_request(const void* pointer, RequestUse use);

  const LibcCall& call_;
  const Arguments& arguments_;
  ArgumentMemory memory_{call_.directory};
  const Operand* operand_ = nullptr;
  uint16_t least_result_ = 0;  // With less, the call does not get as far as what we are visiting.
  size_t count_ = 0;
  std::array<Shortfall, kMostShortfalls> shortfalls_;
};

// Notes that the call may touch `size` bytes. Null if they fit.
Shortfall* Survey::claim(const void* buffer, size_t size, Access access, Measure measure) {
  const size_t room = call_.room_at(buffer);
  if (size <= room || count_ == kMostShortfalls) return nullptr;
  Shortfall& shortfall = shortfalls_[count_++] = {};
  shortfall.buffer = static_cast<const char*>(buffer);
  shortfall.claimed = size;
  shortfall.access = access;
  shortfall.measure = measure;
  shortfall.least_result = least_result_;
  shortfall.unit = operand_->unit;
  shortfall.operand = operand_;
  shortfall.room = room;
  shortfall.meets_guard = meets_guard(call_.directory, buffer, size);
  return &shortfall;
}

// Notes that the call reads `size` bytes if it gets this far, and returns whether they fit.
// `access` is a write if the call also changes them.
bool Survey::is_read(const void* pointer, size_t size, Access access) {
  if (size <= call_.room_at(pointer)) return true;
  if (least_result_ == 0) {
    call_.report(pointer, size, access);
  } else {
    claim(pointer, size, access, Measure::kWhole);
  }
  return false;
}

void Survey::visit_path(const char* path) {
  const size_t room = call_.room_at(path);
  if (room >= PATH_MAX) return;
  if (room == 0 || memory_.readable(path, room)) read_string(call_, path);
}

// `length` is where the call says how much it had to store.
void Survey::visit_stored(const void* buffer, size_t size, const void* length) {
  if (Shortfall* shortfall = claim(buffer, size, Access::kWrite, Measure::kCounted)) {
    shortfall->stored_count = static_cast<const uint32_t*>(length);
  }
}

void Survey::visit_length_argument(const void* buffer, const socklen_t* length) {
  if (!is_read(length, sizeof *length, Access::kWrite) || call_.room_at(buffer) == kUnlimited)
    return;
  if (memory_.readable(length, sizeof *length)) visit_stored(buffer, *length, length);
}

void Survey::visit_pieces(const iovec* pieces, size_t count, const uint32_t* stored_count) {
  if (count == 0 || count > UIO_MAXIOV || !can_follow(pieces, count * sizeof(iovec))) return;
  size_t earlier_bytes = 0;
  for (size_t index = 0; index < count; ++index) {
    const auto [buffer, size] = pieces[index];
    // The call reaches a later piece only after it has overrun this one.
    if (Shortfall* shortfall = claim(buffer, size, operand_->access, Measure::kCounted)) {
      shortfall->piece = index;
      shortfall->earlier_bytes = earlier_bytes;
      shortfall->stored_count = stored_count;
      shortfall->may_discard = asks_to_truncate();
      return;
    }
    earlier_bytes += size;
  }
}

void Survey::visit_message(const msghdr& header, const uint32_t* stored_count) {
  const size_t name_size = std::min<size_t>(header.msg_namelen, sizeof(sockaddr_storage));
  if (operand_->access == Access::kRead) {
    is_read(header.msg_name, name_size);
    if (header.msg_controllen <= INT_MAX) is_read(header.msg_control, header.msg_controllen);
  } else {
    visit_stored(header.msg_name, name_size, &header.msg_namelen);
    visit_stored(header.msg_control, header.msg_controllen, &header.msg_controllen);
  }
  visit_pieces(header.msg_iov, header.msg_iovlen, stored_count);
}

// The result is the number of messages that the call got through.
void Survey::visit_messages(const mmsghdr* messages, size_t count) {
  count = std::min<size_t>(count, UIO_MAXIOV);
  const size_t fitting = std::min(count, call_.room_at(messages) / sizeof(mmsghdr));
  if (fitting != 0 && !memory_.readable(messages, fitting * sizeof(mmsghdr))) return;
  for (size_t index = 0; index < fitting; ++index) {
    least_result_ = index + 1;
    visit_message(messages[index].msg_hdr, &messages[index].msg_len);
  }
  least_result_ = fitting == 0 ? 0 : fitting + 1;
  if (fitting < count) is_read(messages, (fitting + 1) * sizeof(mmsghdr), Access::kWrite);
}

// Programs pass the limit on descriptors with an ordinary fd_set. That works, because the kernel
// stops at the end of the process's table of descriptors.
void Survey::visit_descriptor_set(const void* set, size_t bits) {
  const size_t size = round_up(bits, NFDBITS) / CHAR_BIT;
  if (!is_read(set, std::min(size, sizeof(fd_set)), Access::kWrite)) return;
  claim(set, size, Access::kWrite, Measure::kUnknown);
}

// A descriptor that does not know the request touches nothing, so the call must succeed first.
void Survey::visit_request(const void* pointer, RequestUse use) {
  if (use.size != 0) claim(pointer, use.size, use.access, Measure::kWhole);
}

void Survey::visit(const Operand& operand) {
  const auto* pointer = pointer_to<const void>(arguments_[operand.pointer - 1]);
  if (pointer == nullptr) return;
  if (operand.operation != 0 &&
      static_cast<int>(arguments_[operand.operation - 1]) == operand.idle_operation) {
    return;
  }
  operand_ = &operand;
  least_result_ = operand.least_result;
  const size_t count = operand.count.value(arguments_);
  const size_t size = bytes_in(count, operand.unit);
  switch (operand.form) {
    case Form::kPath:
      return visit_path(static_cast<const char*>(pointer));
    case Form::kObjects:
      if (operand.access == Access::kRead) {
        is_read(pointer, size);
      } else {
        claim(pointer, size, Access::kWrite, Measure::kWhole);
      }
      return;
    case Form::kUpdated:
      is_read(pointer, size, Access::kWrite);
      return;
    case Form::kTransfer:
      if (Shortfall* shortfall = claim(pointer, size, operand.access, Measure::kCounted)) {
        shortfall->may_discard = asks_to_truncate();
      }
      return;
    case Form::kStoredText:
      claim(pointer, size, Access::kWrite, Measure::kText);
      return;
    case Form::kStoredWithLength:
      return visit_length_argument(pointer, pointer_to<socklen_t>(arguments_[operand.pointer]));
    case Form::kVector:
      return visit_pieces(static_cast<const iovec*>(pointer), count, nullptr);
    case Form::kMessage:
      if (!can_follow(pointer, sizeof(msghdr), operand.access)) return;
      return visit_message(*static_cast<const msghdr*>(pointer), nullptr);
    case Form::kMessages:
      return visit_messages(static_cast<const mmsghdr*>(pointer), count);
    case Form::kDescriptorSet:
      return visit_descriptor_set(pointer, count);
    case Form::kIoctl:
      return visit_request(pointer, ioctl_use(arguments_[operand.pointer - 2]));
    case Form::kFcntl:
      return visit_request(pointer, fcntl_use(static_cast<int>(arguments_[operand.pointer - 2])));
  }
}

long as_number(uintptr_t result, Returns returns) {
  if (returns == Returns::kPointer) return result == 0 ? -1 : 0;
  return returns == Returns::kInt ? static_cast<int>(result) : static_cast<long>(result);
}

bool pieces_fit(const LibcCall& call, const iovec* pieces, size_t count, size_t room) {
  const size_t size = count * sizeof(iovec);
  if (count > UIO_MAXIOV || size > room) return false;
  if (!ArgumentMemory(call.directory).readable(pieces, size)) return false;
  return std::ranges::all_of(std::span(pieces, count), [&](const iovec& piece) {
    return piece.iov_len <= room_at(call.directory, piece.iov_base);
  });
}

// A quick test that spares the commonest calls the survey.
bool plainly_fits(const LibcCall& call, const Operand& operand, const Arguments& arguments) {
  const char* pointer = pointer_to(arguments[operand.pointer - 1]);
  const size_t room = room_at(call.directory, pointer);
  switch (operand.form) {
    case Form::kTransfer:
    case Form::kObjects:
    case Form::kUpdated:
      return bytes_in(operand.count.value(arguments), operand.unit) <= room;
    case Form::kPath:
      return room >= PATH_MAX ||
             (room != 0 && ArgumentMemory(call.directory).readable(pointer, room) &&
              length_within(pointer, room) < room);
    case Form::kVector:
      return pieces_fit(call, reinterpret_cast<const iovec*>(pointer),
                        operand.count.value(arguments), room);
    case Form::kStoredWithLength:
    case Form::kMessage:
    case Form::kMessages:
      return pointer == nullptr;
    default:
      return room == kUnlimited;
  }
}

[[gnu::noinline]] uintptr_t survey_and_invoke(const LibcCall& call,
                                              std::span<const Operand> operands, Returns returns,
                                              KernelFunction* function, Arguments& arguments) {
  Survey survey(call, arguments);
  for (const Operand& operand : operands) survey.visit(operand);
  if (survey.shortfalls().empty()) return invoke(function, arguments);

  // A call has only one buffer whose length is its result.
  Detour detour;
  for (const Shortfall& shortfall : survey.shortfalls()) {
    if (!detour.active()) detour.begin(shortfall, arguments);
  }
  const uintptr_t result = invoke(function, arguments);
  const long number = as_number(result, returns);
  detour.end(number);
  for (const Shortfall& shortfall : survey.shortfalls()) {
    shortfall.judge(call, number, number < 0 && errno == EFAULT && !detour.replaces(shortfall));
  }
  return result;
}

[[gnu::cold]] void note_data_sent(const LibcCall& call, const Operand& operand,
                                  const Arguments& arguments) {
  if (operand.access != Access::kRead) return;
  const void* pointer = pointer_to(arguments[operand.pointer - 1]);
  size_t count = operand.count.value(arguments);
  if (operand.form == Form::kTransfer)
    return note_output(call, pointer, bytes_in(count, operand.unit));
  ArgumentMemory memory(call.directory);
  const auto can_follow = [&](size_t size) {
    return pointer != nullptr && size != 0 && size <= call.room_at(pointer) &&
           memory.readable(pointer, size);
  };
  if (operand.form == Form::kMessage && can_follow(sizeof(msghdr))) {
    count = static_cast<const msghdr*>(pointer)->msg_iovlen;
    pointer = static_cast<const msghdr*>(pointer)->msg_iov;
  } else if (operand.form != Form::kVector) {
    return;
  }
  if (count > UIO_MAXIOV || !can_follow(count * sizeof(iovec))) return;
  for (const iovec& piece : std::span(static_cast<const iovec*>(pointer), count)) {
    note_output(call, piece.iov_base, piece.iov_len);
  }
}

}  // namespace

uintptr_t check_and_invoke(const LibcCall& call, std::span<const Operand> operands, Returns returns,
                           KernelFunction* function, Arguments& arguments) {
  if (call.settings.noted_byte >= 0) [[unlikely]] {
    for (const Operand& operand : operands) note_data_sent(call, operand, arguments);
  }
  for (const Operand& operand : operands) {
    if (!plainly_fits(call, operand, arguments)) {
      return survey_and_invoke(call, operands, returns, function, arguments);
    }
  }
  return invoke(function, arguments);
}

}  // namespace junkyard::checks
