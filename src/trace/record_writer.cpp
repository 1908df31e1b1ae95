#include "trace/record_writer.h"

#include <algorithm>
#include <atomic>
#include <string_view>

#include "base/bits.h"
#include "base/text.h"
#include "os/process/process.h"
#include "trace/trace_file.h"

namespace junkyard::trace {
namespace {

template <typename T>
char* put(char* place, const T& value) {
  *reinterpret_cast<T*>(place) = value;
  return place + sizeof value;
}

std::string_view limited(const char* text) {
  return std::string_view(text != nullptr ? text : "").substr(0, PATH_MAX);
}

}  // namespace

void RecordWriter::start(const char* pattern, bool forked, pid_t thread) {
  Text path(path_);
  Text scratch(scratch_);
  if (const char* cause = claim_trace_file(pattern, forked, path, scratch, journal_)) {
    state_ = State::kStopped;
    say_stopped(path.view(), cause);
    return;
  }
  state_ = State::kWriting;
  uint64_t time = 0;
  if (!reserve(sizeof(FileHeader), time)) return;
  put(journal_.end(), FileHeader{kMagic, kVersion, static_cast<uint32_t>(os::process_id())});
  journal_.advance(sizeof(FileHeader));
  write({0, 0, 0, {stack::kNone, thread}});
}

void RecordWriter::write(const Operation& operation) {
  const stack::Event& event = operation.event;
  if (state_ == State::kWriting && event.stack != stack::kNone) write_stack(event.stack);
  append(RecordType::kOperation, sizeof(OperationBody), [&](char* body, uint64_t time) {
    put(body, OperationBody{operation.old_pointer, operation.size, operation.result, time,
                            static_cast<uint32_t>(event.thread), event.stack});
  });
}

void RecordWriter::finish() {
  append(RecordType::kExit, 0, [](char* /*body*/, uint64_t /*time*/) {});
  if (state_ == State::kWriting) journal_.trim();
}

void RecordWriter::append(RecordType type, size_t size, FunctionRef<void(char*, uint64_t)> fill) {
  size = round_up(size, alignof(RecordHead));
  uint64_t time = 0;
  if (state_ != State::kWriting || !reserve(sizeof(RecordHead) + size, time)) return;
  fill(journal_.end() + sizeof(RecordHead), time);
  commit(type, size);
}

void RecordWriter::commit(RecordType type, size_t size) {
  const auto head = std::bit_cast<uint64_t>(RecordHead{type, static_cast<uint32_t>(size)});
  reinterpret_cast<std::atomic<uint64_t>*>(journal_.end())->store(head, std::memory_order_release);
  journal_.advance(sizeof head + size);
}

bool RecordWriter::reserve(size_t size, uint64_t& time) {
  const int error = journal_.reserve(size, time);
  if (error == 0) return true;
  state_ = State::kStopped;
  static_assert(sizeof(RecordHead) + sizeof(StoppedBody) <= os::Journal::kSpare);
  if (journal_.spare_is_writable()) {
    put(journal_.end() + sizeof(RecordHead), StoppedBody{static_cast<uint64_t>(error)});
    commit(RecordType::kStopped, sizeof(StoppedBody));
  }
  journal_.trim();
  say_stopped(path_.data(), describe_file_error(error));
  return false;
}

void RecordWriter::write_stack(stack::Id id) {
  uint64_t& word = stacks_written_[id / 64];
  const uint64_t bit = uint64_t{1} << id % 64;
  if ((word & bit) != 0) return;
  word |= bit;

  const size_t depth = stack::depth(id);
  if (module_count_ + depth > kMaxModules) module_count_ = 0;
  for (size_t index = 0; index < depth; ++index) write_module(stack::frame(id, index).module);
  const size_t size = sizeof(StackBody) + depth * sizeof(StoredFrame);
  append(RecordType::kStack, size, [&](char* body, uint64_t /*time*/) {
    body = put(body, StackBody{id, static_cast<uint32_t>(depth), stack::site_id(id)});
    for (size_t index = 0; index < depth; ++index) {
      const stack::Frame frame = stack::frame(id, index);
      body = put(body, StoredFrame{frame.pc, module_id(frame.module), frame.interrupted});
    }
  });
}

void RecordWriter::write_module(const stack::Module* module) {
  if (module == nullptr || module_id(module) != 0) return;
  modules_[module_count_++] = module;
  const auto build_id = module->build_id.first(std::min<size_t>(module->build_id.size(), 256));
  const std::string_view name = limited(module->name);
  const std::string_view path = limited(module->path);
  const ModuleBody fixed{module->bias, static_cast<uint16_t>(module_count_),
                         static_cast<uint16_t>(build_id.size()), static_cast<uint16_t>(name.size()),
                         static_cast<uint16_t>(path.size())};
  const size_t size = sizeof fixed + build_id.size() + name.size() + path.size();
  append(RecordType::kModule, size, [&](char* body, uint64_t /*time*/) {
    body = std::ranges::copy(build_id, put(body, fixed)).out;
    std::ranges::copy(path, std::ranges::copy(name, body).out);
  });
}

uint32_t RecordWriter::module_id(const stack::Module* module) const {
  for (uint32_t index = 0; index < module_count_; ++index) {
    if (modules_[index] == module) return index + 1;
  }
  return 0;
}

}  // namespace junkyard::trace
