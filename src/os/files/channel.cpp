#include "os/files/channel.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "os/files/channel_memory.h"
#include "os/files/file.h"
#include "os/files/local_socket.h"
#include "os/process/process.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

using State = ChannelMemory::State;

ChannelMemory* map_channel(const File& file) {
  const std::optional<FileStatus> status = status_of(file.descriptor());
  if (!status || status->size != sizeof(ChannelMemory)) return nullptr;
  const long address = system_call(SYS_mmap, 0, sizeof(ChannelMemory), PROT_READ | PROT_WRITE,
                                   MAP_SHARED, file.descriptor(), 0);
  if (failed(address)) return nullptr;
  auto* memory = pointer_to<ChannelMemory>(static_cast<uintptr_t>(address));
  if (memory->magic == ChannelMemory::kMagic) return memory;
  system_call(SYS_munmap, address, sizeof(ChannelMemory));
  return nullptr;
}

ChannelMemory* ask_reader(const ChannelNames& names, SocketPlace place) {
  const File socket = connect_to({names.directory, ChannelNames::kSocket, place}, SOCK_SEQPACKET);
  if (!socket || send_message(socket, names.senders_proof, 0) != 0) return nullptr;
  const File file = receive_file(socket, names.readers_proof);
  return file ? map_channel(file) : nullptr;
}

// Returns kSlots if the reader has gone.
size_t claim_slot(ChannelMemory& memory) {
  constexpr long kPauseMicroseconds = 500;
  while (memory.has_reader()) {
    for (size_t index = 0; index < ChannelMemory::kSlots; ++index) {
      std::atomic<State>& state = memory.slots[index].state;
      State expected = State::kFree;
      if (state == expected && state.compare_exchange_strong(expected, State::kFilling)) {
        return index;
      }
    }
    // Where a sandbox forbids sleeping, this returns at once and the loop spins.
    sleep_microseconds(kPauseMicroseconds);
  }
  return ChannelMemory::kSlots;
}

}  // namespace

bool Channel::Line::write(std::string_view bytes) {
  if (memory_ == nullptr) return false;
  while (!bytes.empty()) {
    const size_t index = claim_slot(*memory_);
    if (index == ChannelMemory::kSlots) return false;
    ChannelMemory::Slot& slot = memory_->slots[index];
    const size_t size = std::min(bytes.size(), ChannelMemory::kSlotBytes);
    std::copy_n(bytes.data(), size, memory_->bytes[index].data());
    bytes.remove_prefix(size);
    slot.size = static_cast<uint32_t>(size);
    slot.ticket = ++memory_->tickets;
    if (first_ticket_ == 0) first_ticket_ = slot.ticket;
    slot.line = first_ticket_;
    slot.state = State::kFull;
  }
  return true;
}

int Channel::attach(const char* path) {
  const File file = File::reopen_private(path, O_RDWR);
  if (file) {
    memory_ = map_channel(file);
    return attached() ? 0 : EPROTO;
  }
  for (const SocketPlace place : {SocketPlace::kFileSystem, SocketPlace::kAbstract}) {
    memory_ = ask_reader(ChannelNames(path), place);
    if (attached()) return 0;
  }
  return file.error();
}

uint64_t Channel::new_sender() const {
  return attached() ? ++memory_->senders : 0;
}

void Channel::count_unsent_findings(int change) const {
  if (attached()) memory_->unsent_findings += static_cast<uint64_t>(change);
}

bool next_program_can_open(const char* library, const char* channel) {
  // This call judges by the real user, and so without the capabilities that an exec would drop.
  return system_call(SYS_faccessat, AT_FDCWD, library, R_OK) == 0 &&
         system_call(SYS_faccessat, AT_FDCWD, channel, R_OK | W_OK) == 0;
}

}  // namespace junkyard::os
