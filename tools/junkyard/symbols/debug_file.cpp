#include "junkyard/symbols/debug_file.h"

#include <elfutils/version.h>
#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <iterator>

#include "junkyard/symbols/demangle.h"
#include "junkyard/symbols/dwarf_index.h"
#include "junkyard/symbols/dwfl_module.h"
#include "report/symbols/named.h"
#include "report/symbols/symbols.h"

namespace junkyard::command {
namespace {

// Templates can make a name of any length.
constexpr size_t kLongestName = 1024;

std::string shortened(std::string name) {
  if (name.size() > kLongestName) name.replace(kLongestName, name.npos, "...");
  return name;
}

std::string shown_name(std::string_view symbol) {
  // Rust writes "::" as "..", so that a part of its path can look like a compiler's suffix.
  const bool is_rust = symbol.find("..") != std::string_view::npos;
  return shortened(demangle(std::string(is_rust ? symbol : report::plain_symbol(symbol))));
}

template <typename Source>
std::vector<report::IndexedFunction> sorted_functions_of(Source& source) {
  std::vector<report::IndexedFunction> functions;
  source.for_each_function([&](const os::FunctionSymbol& symbol) {
    functions.emplace_back(symbol, 0, functions.size());
  });
  report::sort_functions(functions);
  return functions;
}

std::tuple<int64_t, int64_t, int64_t> version_of(const Descriptor& file) {
  struct stat status {};
  fstat(file.number(), &status);
  return {status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec};
}

}  // namespace

DebugFile::DebugFile(const std::string& path, const std::string& build_id, const FileSearch& search)
    : path_(path),
      build_id_(build_id),
      search_(search),
      code_path_(search.find_code(path, build_id)),
      file_(code_path_.c_str()),
      descriptor_(open(code_path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)),
      version_(version_of(descriptor_)),
      module_(std::make_unique<DwflModule>(
          path, build_id, Descriptor(fcntl(descriptor_.number(), F_DUPFD_CLOEXEC, 0)), search)) {}

DebugFile::~DebugFile() = default;

bool DebugFile::found() {
  return file_.valid() || module_->found();
}

bool DebugFile::outdated() const {
  if (descriptor_) return version_of(descriptor_) != version_;
  return !search_.find_kept_copy(build_id_).empty();
}

const DebugFile::Functions& DebugFile::own_functions() {
  if (!own_functions_) own_functions_ = sorted_functions_of(file_);
  return *own_functions_;
}

const DebugFile::Functions& DebugFile::separate_functions() {
  if (!separate_functions_) {
    separate_functions_ = file_.has_symbol_table() ? Functions() : sorted_functions_of(*module_);
  }
  return *separate_functions_;
}

std::optional<os::FunctionSymbol> DebugFile::function_at(uint64_t address) {
  // The module comes first: it has the public name, where the debug file adds internal aliases.
  const report::IndexedFunction* function = report::find_function(own_functions(), address);
  if (function == nullptr) function = report::find_function(separate_functions(), address);
  return function != nullptr ? std::optional(function->symbol(0)) : std::nullopt;
}

Dwarf* DebugFile::raw_dwarf() {
  if (!raw_dwarf_) raw_dwarf_ = module_->open_dwarf();
  return *raw_dwarf_;
}

DwarfIndex* DebugFile::dwarf() {
  if (!dwarf_ && raw_dwarf() != nullptr) dwarf_ = std::make_unique<DwarfIndex>(raw_dwarf());
  return dwarf_.get();
}

// Every stack ends in start-up functions. Unpacking the C library's DWARF for them would take
// longer than all the rest of a report.
bool DebugFile::is_worth_a_line(const std::optional<os::FunctionSymbol>& symbol) const {
  return !symbol || file_.has_symbol_table() || !report::is_start_up_function(symbol->name);
}

std::vector<Place> DebugFile::places_at(uint64_t address,
                                        const std::optional<os::FunctionSymbol>& symbol) {
  std::vector<Place> places;
  if (is_worth_a_line(symbol) && dwarf() != nullptr) places = dwarf()->places_at(address);
  for (Place& place : places) place.function = shortened(std::move(place.function));
  if (symbol) {
    if (places.empty()) places.emplace_back();
    places.back().function = shown_name(symbol->name);
  }
  return places;
}

std::vector<Place> DebugFile::tail_call_places(uint64_t return_address, uint64_t inner) {
  if (!file_.valid()) return {};
  const auto jumper = report::tail_caller(
      file_, [this](uintptr_t address) { return function_at(address); }, return_address, inner);
  if (!jumper) return {};
  const auto jump = dwarf() != nullptr ? dwarf()->only_tail_call(jumper->start) : std::nullopt;
  std::vector<Place> places =
      jump ? places_at(*jump, jumper) : std::vector{Place{shown_name(jumper->name), "", 0}};
  places.back().tail_call = true;
  return places;
}

std::string DebugFile::note_at(uint64_t address) {
  if (!found()) {
    if (!path_.starts_with('/')) return {};
    return os::ElfFile(path_.c_str()).valid() ? "it has been rebuilt since it was loaded"
                                              : "it has been deleted, or cannot be read";
  }
  if (dwarf() == nullptr) return module_->problem();
  if (!dwarf()->lacks_split_unit(address)) return {};
  if (!_ELFUTILS_PREREQ(0, 191) && access((path_ + ".dwp").c_str(), F_OK) == 0) {
    return "inlined calls are not shown, because only libdw 0.191 or later reads its .dwp file; "
           "keep the .dwo files";
  }
  return "inlined calls are not shown, because its .dwo or .dwp file is missing";
}

const DebugFile::Location& DebugFile::locate(uint64_t address, bool interrupted,
                                             std::optional<uint64_t> inner) {
  const auto [known, is_new] = locations_.try_emplace({address, interrupted, inner});
  Location& location = known->second;
  if (!is_new) return location;

  const uint64_t instruction = report::instruction_at(address, interrupted);
  const auto symbol = function_at(instruction);
  location.places = places_at(instruction, symbol);
  if (is_worth_a_line(symbol)) location.note = note_at(instruction);
  if (symbol) location.function_offset = address - symbol->start;
  if (symbol && symbol->name.starts_with("_Z")) location.symbol = symbol->name;
  if (symbol && inner && !interrupted) {
    const std::vector<Place> jumped = tail_call_places(address, *inner);
    location.places.insert(location.places.begin(), jumped.begin(), jumped.end());
  }
  return location;
}

std::vector<uint64_t> DebugFile::functions_named(std::string_view name) {
  if (starts_by_name_.empty()) {
    for (const Functions* functions : {&own_functions(), &separate_functions()}) {
      for (const report::IndexedFunction& function : *functions) {
        starts_by_name_.emplace(shown_name(function.symbol(0).name), function.start);
      }
    }
  }
  std::vector<uint64_t> starts;
  const auto [first, last] = starts_by_name_.equal_range(shown_name(name));
  std::transform(first, last, std::back_inserter(starts), [](auto& entry) { return entry.second; });
  return starts;
}

}  // namespace junkyard::command
