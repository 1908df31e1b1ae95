#include "junkyard/symbols/symbolizer.h"

#include <sys/stat.h>

#include <fstream>

#include "junkyard/support/environment.h"
#include "junkyard/symbols/debug_file.h"
#include "junkyard/symbols/demangle.h"
#include "junkyard/symbols/stack_view.h"
#include "report/symbols/symbols.h"
#include "report/text/explanation.h"
#include "report/text/layout.h"

namespace junkyard::command {

Symbolizer::Symbolizer() : search_(std::make_unique<FileSearch>()) {}
Symbolizer::~Symbolizer() = default;

void Symbolizer::search_directory(const std::string& directory) {
  search_->directories.push_back(directory);
}

void Symbolizer::collect_modules_in(const std::string& records_directory) {
  // A process may have changed its user, so anyone who knows the path may add a file.
  constexpr mode_t kDropBox = 01733;
  search_->kept_copies = records_directory + "/modules";
  if (mkdir(search_->kept_copies.c_str(), kDropBox) == 0) {
    chmod(search_->kept_copies.c_str(), kDropBox);
  }
}

void Symbolizer::search_parent_process() {
  // getppid() would be wrong where /proc belongs to another namespace of process ids.
  std::ifstream status("/proc/self/status");
  constexpr std::string_view kLabel = "PPid:\t";
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with(kLabel)) search_->process = "/proc/" + line.substr(kLabel.size());
  }
}

DebugFile& Symbolizer::open(const std::string& module, const std::string& build_id) {
  std::unique_ptr<DebugFile>& file = files_[{module, build_id}];
  if (!file || file->outdated()) file = std::make_unique<DebugFile>(module, build_id, *search_);
  return *file;
}

void Symbolizer::symbolize(Frame& frame, std::optional<uint64_t> inner) {
  if (frame.module.empty()) return;
  const DebugFile::Location& location =
      open(frame.module, frame.build_id).locate(frame.offset, frame.interrupted, inner);
  frame.note = location.note;
  if (location.places.empty()) {
    if (!frame.places.empty() && frame.places.back().line != 0) frame.note.clear();
    // The library does not demangle the names that it finds by itself.
    for (Place& place : frame.places) place.function = demangle(place.function);
    return;
  }
  frame.places = location.places;
  frame.symbol = location.symbol;
  frame.function_offset = location.function_offset;
}

void Symbolizer::symbolize(Frame& frame) {
  symbolize(frame, std::nullopt);
}

void Symbolizer::symbolize(Stack& stack) {
  const Frame* inner = nullptr;
  for (Frame& frame : stack) {
    const bool same_file = inner != nullptr && inner->module == frame.module;
    symbolize(frame, same_file ? report::instruction_at(inner->offset, inner->interrupted) : 0);
    inner = &frame;
  }
}

const Place* own_place(const Stack& stack) {
  const StackView view(stack);
  const auto [frame, place] = report::find_culprit(view.frames());
  if (place == nullptr) return nullptr;
  return &stack[static_cast<size_t>(frame - view.frames().data())]
              .places[static_cast<size_t>(place - frame->places.data())];
}

std::string summarize(const Stack& stack) {
  return written_by(
      [&](report::Writer& out) { report::write_culprit(out, StackView(stack).frames()); });
}

std::string to_text(const Stack& stack) {
  return written_by([&](report::Writer& out) {
    report::write_frames(out, StackView(stack).frames(), {.directory = working_directory()});
  });
}

}  // namespace junkyard::command
