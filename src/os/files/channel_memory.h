#pragma once

#include <linux/futex.h>
#include <pthread.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <string_view>

#include "base/bits.h"

// The memory through which any number of processes send lines of text to one reader. Senders never
// wait for each other, so one that is killed or stopped halfway holds nobody up.
namespace junkyard::os {

struct ChannelMemory {
  // Change it with the layout.
  static constexpr uint64_t kMagic = 0x316e6168636b6e6a;
  // All of it counts as locked memory after mlockall(2), so it stays small.
  static constexpr size_t kSlots = 128;
  static constexpr size_t kSlotBytes = 2 * kKiB;

  enum class State : uint32_t { kFree, kFilling, kFull };

  // Describes one piece of a line. The piece that ends in a newline is the last.
  struct Slot {
    std::atomic<State> state;
    uint32_t size;
    uint64_t ticket;  // Pieces are read in the order of their tickets.
    uint64_t line;    // The ticket of the line's first piece.
  };

  // The kernel clears the holder of a robust mutex when that process dies, so this needs no call.
  bool has_reader() const {
    return (__atomic_load_n(&reader.__data.__lock, __ATOMIC_ACQUIRE) & FUTEX_TID_MASK) != 0;
  }

  uint64_t magic;
  pthread_mutex_t reader;  // The reader holds it for as long as it reads.
  std::atomic<uint64_t> tickets;
  // Hands out the ids of senders. It starts at random, since one reader may forward to another.
  std::atomic<uint64_t> senders;
  // How many threads know of a finding that they have not yet sent.
  std::atomic<uint64_t> unsent_findings;
  std::array<Slot, kSlots> slots;
  std::array<std::array<char, kSlotBytes>, kSlots> bytes;
};

// A process that cannot open the channel's file asks the reader for it. The reader listens on a
// socket beside the file, which works on a read-only mount, and on an abstract socket of the same
// name, which works where the directory is hidden. Anyone can list the names of sockets, but not
// that of the file, so each side proves itself with one half of that name.
struct ChannelNames {
  static constexpr std::string_view kSocket = "socket";

  explicit ChannelNames(std::string_view path) : directory(path.data(), path.rfind('/') + 1) {
    path.remove_prefix(directory.size());
    senders_proof = {path.data(), path.size() / 2};
    readers_proof = {path.data() + senders_proof.size(), path.size() - senders_proof.size()};
  }

  std::string_view directory;  // With its last slash.
  std::string_view senders_proof;
  std::string_view readers_proof;
};

}  // namespace junkyard::os
