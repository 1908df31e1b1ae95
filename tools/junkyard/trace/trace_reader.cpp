#include "junkyard/trace/trace_reader.h"

#include <algorithm>
#include <climits>
#include <cstring>
#include <istream>
#include <stdexcept>

#include "junkyard/symbols/debug_file.h"
#include "os/files/file.h"

namespace junkyard::command {
namespace {

using trace::RecordType;

template <typename T>
std::optional<T> take(std::string_view& bytes) {
  if (bytes.size() < sizeof(T)) return std::nullopt;
  T value;
  std::memcpy(&value, bytes.data(), sizeof value);
  bytes.remove_prefix(sizeof value);
  return value;
}

}  // namespace

TraceReader::TraceReader(std::istream& input) : input_(input) {
  trace::FileHeader header{};
  const size_t size = read(&header, sizeof header);
  if (size == 0) throw std::runtime_error("the file is empty");
  if (std::memcmp(&header, trace::kMagic.data(), std::min(size, trace::kMagic.size())) != 0) {
    throw std::runtime_error(std::string_view(header.magic.data(), 7) == "= Start"
                                 ? "not a junkyard trace: glibc's mtrace script reads this file"
                                 : "not a junkyard trace");
  }
  if (size < sizeof header) throw std::runtime_error("the trace is cut off inside its header");
  if (header.version != trace::kVersion) {
    throw std::runtime_error("the trace has format version " + std::to_string(header.version) +
                             ", and this junkyard reads version " +
                             std::to_string(trace::kVersion) +
                             (header.version > trace::kVersion ? ": use a newer one" : ""));
  }
  process_ = header.process;
}

std::optional<TraceOperation> TraceReader::next() {
  while (const std::optional<RecordType> type = ended_ ? std::nullopt : read_record()) {
    std::string_view body = body_;
    bool whole = true;
    if (type == RecordType::kOperation) {
      if (const auto operation = take<trace::OperationBody>(body)) return convert(*operation);
      whole = false;
    } else if (type == RecordType::kStack) {
      whole = add_stack(body);
    } else if (type == RecordType::kModule) {
      whole = add_module(body);
    } else if (type == RecordType::kExit) {
      exited_ = true;
    } else if (const auto stopped = take<trace::StoppedBody>(body)) {
      const auto error = static_cast<int>(std::min<uint64_t>(stopped->error, INT_MAX));
      return end(std::string("the trace is cut off: the program could write no more of it (") +
                 os::describe_error(error) + ")");
    } else {
      whole = false;
    }
    if (!whole) return end_damaged();
  }
  return std::nullopt;
}

Stack TraceReader::stack(uint32_t id) const {
  Stack frames;
  const auto found = stacks_.find(id);
  if (found == stacks_.end()) return frames;
  for (const SavedFrame& saved : found->second.frames) {
    Frame& frame = frames.emplace_back();
    frame.address = saved.address;
    frame.interrupted = saved.interrupted;
    if (saved.module == nullptr) continue;
    frame.module = saved.module->path;
    frame.module_name = saved.module->name;
    frame.build_id = saved.module->build_id;
    frame.offset = saved.address - saved.module->bias;
  }
  return frames;
}

uint64_t TraceReader::site(uint32_t stack) const {
  const auto found = stacks_.find(stack);
  return found != stacks_.end() ? found->second.site : 0;
}

size_t TraceReader::read(void* place, size_t size) {
  input_.read(static_cast<char*>(place), static_cast<std::streamsize>(size));
  if (input_.bad()) throw std::runtime_error(os::describe_error(errno));
  offset_ += static_cast<uint64_t>(input_.gcount());
  return static_cast<size_t>(input_.gcount());
}

std::optional<RecordType> TraceReader::read_record() {
  record_offset_ = offset_;
  trace::RecordHead head{};
  const size_t size = read(&head, sizeof head);
  if (head.type == RecordType::kNone && head.size == 0) {
    if (exited_) return end("");
    return end(rest_is_blank()
                   ? "the trace has no exit record: the process was killed, called exec or _exit "
                     "or is still running, or the file is cut off"
                   : "the trace is cut off at byte " + std::to_string(record_offset_) +
                         ", where it is damaged or was still being written");
  }
  if (size == sizeof head) {
    if (head.type == RecordType::kNone || head.type > RecordType::kStopped ||
        head.size > trace::kMaxRecordSize || head.size % alignof(trace::RecordHead) != 0) {
      return end_damaged();
    }
    body_.resize(head.size);
    if (read(body_.data(), body_.size()) == body_.size()) return head.type;
  }
  return end("the trace is cut off inside the record at byte " + std::to_string(record_offset_) +
             "; the complete records before it were read");
}

// After the last record come the body that a killed writer had not committed, and zeros.
bool TraceReader::rest_is_blank() {
  body_.resize(trace::kMaxRecordSize);
  read(body_.data(), body_.size());
  body_.resize(read(body_.data(), body_.size()));
  return body_.find_first_not_of('\0') == std::string::npos;
}

TraceOperation TraceReader::convert(const trace::OperationBody& body) {
  const bool first = !start_time_;
  if (first) start_time_ = body.time;
  if (body.time > *start_time_) time_ = std::max(time_, body.time - *start_time_);
  return {body.old_pointer,
          body.size,
          body.result,
          time_,
          body.thread,
          body.stack,
          first && (body.old_pointer | body.size | body.result) == 0};
}

bool TraceReader::add_stack(std::string_view body) {
  const auto fixed = take<trace::StackBody>(body);
  if (!fixed || fixed->id == 0) return false;
  SavedStack saved{fixed->site, {}};
  for (uint32_t index = 0; index < fixed->depth; ++index) {
    const auto frame = take<trace::StoredFrame>(body);
    if (!frame) return false;
    const auto module = modules_.find(frame->module);
    if (module == modules_.end() && frame->module != 0) return false;
    saved.frames.push_back(
        {frame->address, frame->module != 0 ? module->second : nullptr, frame->interrupted != 0});
  }
  return stacks_.emplace(fixed->id, std::move(saved)).second;
}

bool TraceReader::add_module(std::string_view body) {
  const auto fixed = take<trace::ModuleBody>(body);
  if (!fixed || fixed->id == 0 || fixed->id > trace::kMaxModules) return false;
  const size_t path_start = size_t{fixed->build_id_size} + fixed->name_size;
  if (path_start + fixed->path_size > body.size()) return false;
  modules_[fixed->id] = std::make_shared<Module>(
      Module{std::string(body.substr(fixed->build_id_size, fixed->name_size)),
             std::string(body.substr(path_start, fixed->path_size)),
             to_hexadecimal({reinterpret_cast<const uint8_t*>(body.data()), fixed->build_id_size}),
             fixed->bias});
  return true;
}

std::nullopt_t TraceReader::end(std::string shortfall) {
  ended_ = true;
  shortfall_ = std::move(shortfall);
  return std::nullopt;
}

std::nullopt_t TraceReader::end_damaged() {
  damaged_ = true;
  return end("the trace is damaged at byte " + std::to_string(record_offset_) +
             "; the records before it were read");
}

}  // namespace junkyard::command
