#include "report/output/record_sinks.h"

#include <climits>

#include "os/files/output.h"
#include "report/output/destination.h"
#include "report/output/reporter.h"

namespace junkyard::report {

constinit RecordSinks record_sinks;

void RecordSinks::open(const Settings& settings) {
  directory_ = settings.json_directory;
  if (directory_ != nullptr) os::make_private_directory(directory_);
  channel_path_ = settings.channel_path;
  if (channel_path_ != nullptr) channel_error_ = channel_.attach(channel_path_);
  sender_ = channel_.new_sender();
}

bool RecordSinks::write(pid_t pid, std::string_view type, FillRecord fill, std::span<char> buffer,
                        Failure failure) const {
  // The path is built in the buffer, because the caller may have very little stack.
  Text path(buffer.first(PATH_MAX + 1));
  // After a change of user the earlier file can no longer be opened, so each user has their own.
  const os::File file = directory_ != nullptr ? open_records(directory_, pid, path) : os::File(-1);
  int file_error = directory_ != nullptr ? file.error() : 0;
  os::Channel::Line line(channel_);
  bool heard = true;
  const auto send = [&](std::string_view bytes) {
    if (channel_path_ != nullptr) heard = heard && line.write(bytes);
    if (file && file_error == 0) file_error = os::write_quietly(file.descriptor(), bytes);
  };
  Writer out(buffer.subspan(PATH_MAX + 1), send);
  {
    JsonObject record(out);
    add_header(record, type, pid, Reporter::program());
    if (sender_ != 0) record.address("sender", sender_);
    fill(record);
  }
  out.put("\n").flush();
  if (file_error != 0 && failure == Failure::kComplain) {
    Destination::complain(path.view(), file_error);
  }
  return heard && file_error == 0;
}

}  // namespace junkyard::report
