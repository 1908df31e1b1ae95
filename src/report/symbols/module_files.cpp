#include "report/symbols/module_files.h"

#include <fcntl.h>

#include <algorithm>
#include <climits>

#include "os/files/file.h"
#include "os/memory/address_space.h"
#include "os/process/limits.h"

namespace junkyard::report {
namespace {

// The temporary directory may be in memory.
constexpr size_t kLargestCopy = 512 * kMiB;

bool holds_build(const Text& path, std::string_view build_id) {
  const os::ElfFile file(path.c_str());
  FixedText<256> found;
  for (const uint8_t byte : file.build_id()) found.format("{:02x}", byte);
  return file.valid() && found.view() == build_id;
}

void keep_module(const NamedFrame& frame, const char* records_directory) {
  FixedText<PATH_MAX> path;
  path.format("{}/modules/{}", records_directory, frame.build_id);
  const os::File copy = os::File::create_private(path.c_str(), O_WRONLY | O_EXCL);
  if (!copy) return;
  const ModuleFile file(frame);
  const std::span<const uint8_t> bytes = file.bytes();
  if (bytes.size() > std::min(kLargestCopy, os::file_size_limit())) return;
  const std::string_view content(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  // On a full disk, the records need the room more.
  if (os::write_all(copy.descriptor(), content) != 0) os::truncate_file(copy, 0);
}

}  // namespace

ModuleFile::ModuleFile(const NamedFrame& frame)
    : ModuleFile(locate(frame, FixedText<PATH_MAX>())) {}

const char* ModuleFile::locate(const NamedFrame& frame, Text&& path) {
  if (holds_build(path.append(frame.module), frame.build_id)) return path.c_str();
  if (frame.build_id.empty() || !frame.module.starts_with('/')) return "";
  path.clear();
  if (holds_build(path.append("/proc/self/exe"), frame.build_id)) return path.c_str();
  // Only a privileged process can follow these links.
  path.clear();
  os::for_each_mapping([&](const os::Mapping& mapping) {
    if (path.size() != 0 || !mapping.range.contains(frame.address)) return;
    path.format("/proc/self/map_files/{:x}-{:x}", mapping.range.begin, mapping.range.end);
  });
  return holds_build(path, frame.build_id) ? path.c_str() : "";
}

void keep_modules(const NamedFinding& finding, const char* records_directory) {
  if (records_directory == nullptr) return;
  for (const NamedStack stack : finding.stacks()) {
    std::string_view previous;
    for (const NamedFrame& frame : stack) {
      if (frame.build_id.empty() || frame.build_id == previous) continue;
      previous = frame.build_id;
      keep_module(frame, records_directory);
    }
  }
}

}  // namespace junkyard::report
