#include "junkyard/process/channel_reader.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <random>
#include <system_error>
#include <utility>
#include <vector>

#include "junkyard/support/text.h"
#include "os/files/local_socket.h"

namespace junkyard::command {
namespace {

using os::ChannelMemory;
using os::ChannelNames;
using State = ChannelMemory::State;

// A server that has dropped its privileges must get in too. The file's name is the secret.
constexpr mode_t kOpenToAll = 0666;
constexpr size_t kMostCallers = 256;

uint64_t random_number() {
  std::random_device source;
  return std::uniform_int_distribution<uint64_t>()(source);
}

// None if it cannot be made. Most processes need no socket, and those that do are then named.
Descriptor listen_at(const ChannelNames& names, os::SocketPlace place) {
  const os::SocketAddress address(names.directory, ChannelNames::kSocket, place);
  Descriptor listener(socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  const auto* name = reinterpret_cast<const sockaddr*>(&address.address);
  if (bind(listener.number(), name, address.size) != 0) return {};
  if (place == os::SocketPlace::kFileSystem) chmod(address.address.sun_path, kOpenToAll);
  return listen(listener.number(), SOMAXCONN) == 0 ? std::move(listener) : Descriptor();
}

void hold_until_death(pthread_mutex_t& mutex) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
  pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
  // Some emulators have no robust mutexes.
  if (pthread_mutex_init(&mutex, &attributes) != 0) pthread_mutex_init(&mutex, nullptr);
  pthread_mutexattr_destroy(&attributes);
  pthread_mutex_lock(&mutex);
}

}  // namespace

void ChannelReader::Unmap::operator()(ChannelMemory* memory) const {
  munmap(memory, sizeof *memory);
}

ChannelReader::ChannelReader(const std::filesystem::path& directory)
    : path_(directory / fmt::format("{:016x}{:016x}", random_number(), random_number())),
      file_(open(path_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0)) {
  const auto fail = [&](int error) {
    throw std::system_error(error, std::generic_category(),
                            "cannot make a file in " + printable(directory.string()));
  };
  if (!file_ || fchmod(file_.number(), kOpenToAll) != 0) fail(errno);
  // In a file with holes, a full disk would be a SIGBUS in the user's program.
  if (const int error = posix_fallocate(file_.number(), 0, sizeof(ChannelMemory))) fail(error);
  void* memory =
      mmap(nullptr, sizeof(ChannelMemory), PROT_READ | PROT_WRITE, MAP_SHARED, file_.number(), 0);
  if (memory == MAP_FAILED) fail(errno);
  memory_.reset(static_cast<ChannelMemory*>(memory));
  memory_->magic = ChannelMemory::kMagic;
  memory_->senders = random_number() / 2;
  for (const auto place : {os::SocketPlace::kFileSystem, os::SocketPlace::kAbstract}) {
    if (Descriptor listener = listen_at(ChannelNames(path_), place)) {
      listeners_.push_back(std::move(listener));
    }
  }
  hold_until_death(memory_->reader);
}

ChannelReader::~ChannelReader() {
  close();
}

void ChannelReader::close() {
  if (!std::exchange(open_, false)) return;
  pthread_mutex_unlock(&memory_->reader);
  listeners_.clear();
  callers_.clear();
  unlink(path_.c_str());
  unlink(std::filesystem::path(path_).replace_filename(ChannelNames::kSocket).c_str());
}

// Senders cannot wake us, since they may not be allowed any system call.
Seconds ChannelReader::patience() const {
  constexpr Seconds kWhileBusy{0.001};
  constexpr Seconds kWhileIdle{0.02};
  return Clock::now() - last_heard_ < kWhileIdle ? kWhileBusy : kWhileIdle;
}

void ChannelReader::hand_out_file() {
  for (const Descriptor& listener : listeners_) {
    while (callers_.size() < kMostCallers) {
      os::File caller(accept4(listener.number(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
      if (!caller) break;
      callers_.push_back(std::move(caller));
      last_heard_ = Clock::now();
    }
  }
  const ChannelNames names(path_);
  callers_.remove_if([&](const os::File& caller) {
    std::array<char, 64> proof{};
    const ssize_t size = recv(caller.descriptor(), proof.data(), proof.size(), 0);
    if (size < 0) return errno != EAGAIN;
    if (names.senders_proof == std::string_view(proof.data(), static_cast<size_t>(size))) {
      os::send_file(caller, file_.number(), names.readers_proof);
    }
    return true;
  });
  // Callers who never speak must not keep others out.
  if (callers_.size() == kMostCallers) callers_.pop_front();
}

// A sender that is killed while it fills a slot keeps that slot, which matters only once all are
// gone.
void ChannelReader::free_abandoned_slots(size_t filling, uint64_t tickets) {
  constexpr Seconds kLongestFilling{5};
  const bool stuck =
      std::exchange(tickets_seen_, tickets) == tickets && filling == ChannelMemory::kSlots;
  if (!stuck) last_progress_ = Clock::now();
  if (Clock::now() - last_progress_ < kLongestFilling) return;
  for (ChannelMemory::Slot& slot : memory_->slots) {
    State expected = State::kFilling;
    slot.state.compare_exchange_strong(expected, State::kFree);
  }
}

void ChannelReader::read(FunctionRef<void(std::string_view)> visit) {
  hand_out_file();
  // A piece with a later ticket may have a forerunner in a slot that we have already passed.
  const uint64_t tickets = memory_->tickets;
  std::vector<std::pair<uint64_t, size_t>> ready;
  size_t filling = 0;
  for (size_t index = 0; index < ChannelMemory::kSlots; ++index) {
    const ChannelMemory::Slot& slot = memory_->slots[index];
    const State state = slot.state;
    if (state == State::kFilling) ++filling;
    if (state == State::kFull && slot.ticket <= tickets) ready.emplace_back(slot.ticket, index);
  }
  free_abandoned_slots(filling, tickets);
  std::ranges::sort(ready);

  for (const auto& [ticket, index] : ready) {
    ChannelMemory::Slot& slot = memory_->slots[index];
    const auto line = unfinished_lines_.try_emplace(slot.line).first;
    line->second.append(memory_->bytes[index].data(),
                        std::min<size_t>(slot.size, ChannelMemory::kSlotBytes));
    slot.state = State::kFree;
    if (line->second.ends_with('\n')) visit(unfinished_lines_.extract(line).mapped());
  }
  if (!ready.empty()) last_heard_ = Clock::now();
}

}  // namespace junkyard::command
