#include "trace/text_trace.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "base/text.h"
#include "options/values.h"
#include "os/files/output.h"
#include "os/process/process.h"
#include "os/signals/masks.h"
#include "trace/trace_file.h"

namespace junkyard::trace {
namespace {

// The script splits lines at spaces, and hands the module's path to a shell.
bool safe_for_script(std::string_view path) {
  return std::ranges::all_of(path, [](char character) {
    const int lower = character | 0x20;
    return (lower >= 'a' && lower <= 'z') || (character >= '+' && character <= '9') ||
           character == '_';
  });
}

Text& append_caller(Text& text, stack::Id id) {
  if (id == stack::kNone || stack::depth(id) == 0) return text;
  const stack::Frame frame = stack::frame(id, 0);
  // One byte back lies the call itself, and so its line.
  const uintptr_t call = frame.pc - 1;
  if (frame.module == nullptr) return text.format("@ [{:#x}] ", call);
  text.append("@ ");
  if (safe_for_script(frame.module->path)) text.append(frame.module->path).append(':');
  return text.format("[{:#x}] ", call - frame.module->bias);
}

// These are symbolic links, and the only ones that we go along with.
int standard_stream(std::string_view path) {
  if (path == "/dev/stdout") return STDOUT_FILENO;
  return path == "/dev/stderr" ? STDERR_FILENO : -1;
}

// Returns null, or why it failed.
const char* append_to_file(const char* path, std::string_view lines, bool first) {
  constexpr int kFlags = O_WRONLY | O_APPEND;
  const os::File file =
      first ? os::File::create_private(path, kFlags) : os::File::reopen_private(path, kFlags);
  if (!file) return describe_file_error(file.error());
  const std::optional<os::FileStatus> status =
      first ? os::status_of(file.descriptor()) : std::nullopt;
  // A terminal or /dev/null is not ours to empty.
  if (first && !(status && S_ISCHR(status->mode))) {
    if (!status || !os::make_private(file, *status)) return kNotOurFile;
    os::truncate_file(file, 0);
  }
  const int error = os::write_quietly(file.descriptor(), lines);
  return error != 0 ? describe_file_error(error) : nullptr;
}

}  // namespace

void TextTrace::start(const char* path) {
  if (active()) return;
  if (!make_absolute(path, PathKind::kPlain, path_)) {
    say_stopped(path, describe_file_error(ENAMETOOLONG));
    return;
  }
  begin_file();
}

void TextTrace::write(const Operation& operation) {
  if (active() && owner_ != os::process_id()) {
    const std::string_view path = path_.data();
    if (!path.starts_with("/dev/") || path.starts_with("/dev/shm/")) {
      Text(std::span(path_).subspan(path.size())).format(".{}", os::process_id());
    }
    begin_file();
  }
  if (!active()) return;

  const auto [old_pointer, size, result, event] = operation;
  Text text(lines_);
  append_caller(text, event.stack);
  if (old_pointer == 0 && result == 0) {
    text.format("+ (nil) {:#x}\n", size);
  } else if (old_pointer == 0) {
    text.format("+ {:#x} {:#x}\n", result, size);
  } else if (result != 0) {
    text.format("< {:#x}\n", old_pointer);
    append_caller(text, event.stack).format("> {:#x} {:#x}\n", result, size);
  } else if (size != 0) {
    text.format("! {:#x} {:#x}\n", old_pointer, size);
  } else {
    text.format("- {:#x}\n", old_pointer);
  }
  append(text.view());
}

void TextTrace::stop() {
  if (owner_ == os::process_id()) append("= End\n");
  owner_ = 0;
}

void TextTrace::begin_file() {
  owner_ = os::process_id();
  append("= Start\n", true);
}

// The file is opened anew each time, since no descriptor of ours may stay open.
void TextTrace::append(std::string_view lines, bool first) {
  const os::HandlersBlocked blocked;
  const char* cause = nullptr;
  if (const int stream = standard_stream(path_.data()); stream < 0) {
    cause = append_to_file(path_.data(), lines, first);
  } else if (const int error = os::write_quietly(stream, lines)) {
    cause = describe_file_error(error);
  }
  if (cause == nullptr) return;
  owner_ = 0;
  say_stopped(path_.data(), cause);
}

}  // namespace junkyard::trace
