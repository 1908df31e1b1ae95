#include <algorithm>
#include <filesystem>
#include <ostream>
#include <set>
#include <utility>

#include "base/bits.h"
#include "junkyard/records/finding.h"
#include "junkyard/symbolize/line_reader.h"
#include "junkyard/symbolize/saved_report.h"
#include "junkyard/symbolize/symbolize_command.h"
#include "junkyard/symbols/debug_file.h"
#include "junkyard/symbols/stack_view.h"
#include "options/values.h"
#include "report/symbols/symbols.h"

namespace junkyard::command {
namespace {

namespace fs = std::filesystem;

// Frames wait for the list of modules that follows them, but not for more lines than this.
constexpr size_t kLongestReport = 2048;
constexpr size_t kMostHeldBytes = 16 * kMiB;

struct Line {
  explicit Line(std::string text) : original(std::move(text)) {
    const size_t length = original.find_last_not_of("\r\n") + 1;
    ending = original.substr(length);
    plain = without_colour(std::string_view(original).substr(0, length));
  }

  std::string original;  // With its ending.
  std::string ending;
  std::string plain;
};

// Ends the lines as the one did that they replace.
std::string with_endings(std::string_view text, std::string_view ending) {
  std::string result(take_until(text, "\n"));
  while (!text.empty())
    result.append(ending.empty() ? "\n" : ending).append(take_until(text, "\n"));
  return result.append(ending);
}

std::optional<std::string> build_id_of(const std::string& path) {
  const os::ElfFile file(path.c_str());
  return file.valid() ? std::optional(to_hexadecimal(file.build_id())) : std::nullopt;
}

class TextSymbolizer {
 public:
  TextSymbolizer(const std::vector<std::string>& directories, std::ostream& complaints)
      : directories_(directories), complaints_(complaints) {
    for (const std::string& directory : directories) symbolizer_.search_directory(directory);
  }

  // Writes the first `count` of the lines of one report.
  void rewrite(std::span<const Line> lines, size_t count, std::ostream& output);

 private:
  std::optional<Frame> frame_in(const FrameLine& line, const ModuleLine& module, bool knows_bias);
  std::optional<Frame> resolve(const FrameLine& line, std::span<const ModuleLine> modules);
  std::string locate(const ModuleLine& module);

  const std::vector<std::string>& directories_;
  std::ostream& complaints_;
  std::set<std::string> missing_;
  Symbolizer symbolizer_;
  bool innermost_ = true;  // The next frame is the first of its stack.
};

std::string TextSymbolizer::locate(const ModuleLine& module) {
  const fs::path path = module.path;
  for (const fs::path directory : directories_) {
    const fs::path copy = directory / path.filename();
    for (const fs::path& candidate :
         {directory / path.relative_path(), copy, fs::path(copy.string() + ".debug")}) {
      if (build_id_of(candidate) == module.build_id) return candidate;
    }
  }
  const std::optional<std::string> found = build_id_of(module.path);
  if (found != module.build_id && !symbolizer_.open(module.path, module.build_id).found() &&
      missing_.insert(module.path).second) {
    complaints_ << "junkyard: " << printable(module.path)
                << (found ? " has been rebuilt since the report" : " cannot be read")
                << "; name a folder that holds the original with --directory\n";
  }
  return module.path;
}

std::optional<Frame> TextSymbolizer::frame_in(const FrameLine& line, const ModuleLine& module,
                                              bool knows_bias) {
  std::set<uint64_t> offsets = {line.offset};
  if (!line.function.empty()) {
    offsets.clear();
    for (const uint64_t start :
         symbolizer_.open(module.path, module.build_id).functions_named(line.function)) {
      offsets.insert(start + line.offset);
    }
  }
  // This also tells apart static functions of the same name.
  std::erase_if(offsets, [&](uint64_t offset) {
    const uint64_t bias = line.address - offset;
    return knows_bias ? bias != module.bias : bias % kSmallestPage != 0;
  });
  if (offsets.size() != 1) return std::nullopt;
  return Frame{.address = line.address,
               .module = module.path,
               .module_name = original_bytes(line.front),
               .build_id = module.build_id,
               .offset = *offsets.begin(),
               .interrupted = line.interrupted};
}

std::optional<Frame> TextSymbolizer::resolve(const FrameLine& line,
                                             std::span<const ModuleLine> modules) {
  for (const ModuleLine& module : modules) {
    if (auto frame = frame_in(line, module, true)) return frame;
  }
  // What backtrace_symbols(3) prints has no list of modules.
  if (!modules.empty()) return std::nullopt;
  const std::string path = original_bytes(line.front.substr(line.front.rfind(' ') + 1));
  const std::optional<std::string> build_id = build_id_of(path);
  return build_id ? frame_in(line, {path, 0, *build_id}, false) : std::nullopt;
}

void TextSymbolizer::rewrite(std::span<const Line> lines, size_t count, std::ostream& output) {
  std::vector<ModuleLine> modules;
  for (const Line& line : lines) {
    if (auto module = parse_module_line(line.plain)) {
      module->path = locate(*module);
      modules.push_back(std::move(*module));
    }
  }
  std::string pending;  // The lines of the frame so far.
  std::optional<Frame> inner;
  for (const Line& line : lines.first(count)) {
    pending += line.original;
    const std::optional<FrameLine> parsed = parse_frame_line(line.plain);
    if (parsed && parsed->frameless) continue;

    std::optional<Frame> frame = parsed ? resolve(*parsed, modules) : std::nullopt;
    if (frame && !parsed->has_line) {
      std::optional<uint64_t> callee = innermost_ ? std::optional(0) : std::nullopt;
      if (inner) {
        const bool same_file = inner->module == frame->module;
        callee = same_file ? report::instruction_at(inner->offset, inner->interrupted) : 0;
      }
      symbolizer_.symbolize(*frame, callee);
      if (!frame->note.empty() && missing_.insert(frame->module).second) {
        complaints_ << "junkyard: " << printable(frame->module) << ": " << frame->note << '\n';
      }
      if (!frame->places.empty()) pending = with_endings(to_text(Stack{*frame}), line.ending);
    }
    output << std::exchange(pending, "");
    inner = std::move(frame);
    innermost_ = line.plain.find("======= ") != std::string::npos;
  }
  output << pending;
}

bool ends_report(const Line& line) {
  if (line.plain.find("junkyard: ") == std::string::npos) return false;
  return std::ranges::any_of(kKinds, [&](const KindFacts& kind) {
    return line.plain.find("junkyard: " + std::string(kind.name) + ": ") != std::string::npos;
  });
}

}  // namespace

void symbolize_text(LineReader& input, const std::vector<std::string>& directories,
                    std::ostream& output, std::ostream& complaints) {
  TextSymbolizer symbolizer(directories, complaints);
  std::vector<Line> held;
  size_t held_bytes = 0;
  const auto release = [&](size_t count) {
    symbolizer.rewrite(held, count, output);
    for (const Line& line : std::span(held).first(count)) held_bytes -= line.original.size();
    held.erase(held.begin(), held.begin() + static_cast<ptrdiff_t>(count));
  };
  while (std::optional<std::string> text = output ? input.next() : std::nullopt) {
    const Line& line = held.emplace_back(std::move(*text));
    held_bytes += line.original.size();
    if (held.size() == 1 ? !parse_frame_line(line.plain) : ends_report(line)) {
      release(held.size());
    } else if (held.size() == 2 * kLongestReport || held_bytes > kMostHeldBytes) {
      release(held.size() / 2);
    }
    if (!input.has_line()) output.flush();
  }
  release(held.size());
}

}  // namespace junkyard::command
