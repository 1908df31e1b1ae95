#include "junkyard/symbols/debug_file.h"

#include <elfutils/libdwelf.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <iterator>

#include "junkyard/symbols/dwarf_index.h"
#include "os/files/file.h"
#include "report/symbols/named.h"
#include "report/symbols/symbols.h"

namespace junkyard::command {
namespace {

namespace fs = std::filesystem;

constexpr const char* kDebugRoot = "/usr/lib/debug";
// Templates can make a name of any length.
constexpr size_t kLongestName = 1024;

struct DebugLink {
  std::string name;
  uint32_t checksum = 0;
};

std::optional<DebugLink> debug_link_of(const std::string& path) {
  const os::File file = os::File::open_for_reading(path.c_str());
  elf_version(EV_CURRENT);
  const std::unique_ptr<Elf, decltype(&elf_end)> elf(
      elf_begin(file.descriptor(), ELF_C_READ_MMAP, nullptr), &elf_end);
  GElf_Word checksum = 0;
  const char* name = elf ? dwelf_elf_gnu_debuglink(elf.get(), &checksum) : nullptr;
  if (name == nullptr) return std::nullopt;
  return DebugLink{name, checksum};
}

uint32_t crc32_of(const std::string& path) {
  std::array<uint32_t, 256> table{};
  for (uint32_t byte = 0; byte < table.size(); ++byte) {
    uint32_t value = byte;
    for (int bit = 0; bit < 8; ++bit) value = value >> 1U ^ ((value & 1U) != 0 ? 0xedb88320 : 0);
    table[byte] = value;
  }
  std::ifstream file(path, std::ios::binary);
  uint32_t sum = ~0U;
  std::for_each(std::istreambuf_iterator<char>(file), {}, [&](char byte) {
    sum = sum >> 8U ^ table[static_cast<uint8_t>(sum ^ static_cast<uint8_t>(byte))];
  });
  return ~sum;
}

std::unique_ptr<os::ElfFile> open_build(const std::string& path, const std::string& build_id) {
  auto file = std::make_unique<os::ElfFile>(path.c_str());
  if (!file->valid() || to_hexadecimal(file->build_id()) != build_id) return nullptr;
  return file;
}

// In the places where gdb looks. Empty if there is none.
std::string find_separate_file(const std::string& path, const std::string& build_id) {
  if (build_id.size() > 2) {
    std::string by_id = std::string(kDebugRoot) + "/.build-id/" + build_id.substr(0, 2) + "/" +
                        build_id.substr(2) + ".debug";
    if (open_build(by_id, build_id)) return by_id;
  }
  const std::optional<DebugLink> link = debug_link_of(path);
  if (!link) return {};
  std::error_code ignored;
  const fs::path module = fs::canonical(path, ignored);
  const fs::path directory = module.parent_path();
  for (const fs::path& folder :
       {directory, directory / ".debug", kDebugRoot / directory.relative_path()}) {
    std::string candidate = folder / link->name;
    if (candidate != module && open_build(candidate, build_id) &&
        (!build_id.empty() || crc32_of(candidate) == link->checksum)) {
      return candidate;
    }
  }
  return {};
}

std::string shortened(std::string name) {
  if (name.size() > kLongestName) name.replace(kLongestName, name.npos, "...");
  return name;
}

std::string shown_name(std::string_view symbol) {
  return shortened(demangle(std::string(report::plain_symbol(symbol))));
}

}  // namespace

std::string to_hexadecimal(std::span<const uint8_t> bytes) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string text;
  for (const uint8_t byte : bytes) text += {kDigits[byte / 16], kDigits[byte % 16]};
  return text;
}

DebugFile::DebugFile(const std::string& path, const std::string& build_id)
    : path_(path),
      separate_path_(find_separate_file(path, build_id)),
      file_(open_build(path, build_id)),
      separate_file_(open_build(separate_path_, build_id)) {}

DebugFile::~DebugFile() = default;

std::optional<os::FunctionSymbol> DebugFile::function_at(uint64_t address) const {
  // The module comes first: it has the public name, where the debug file adds internal aliases.
  const auto symbol = file_ ? file_->function_at(address) : std::nullopt;
  return symbol || !separate_file_ ? symbol : separate_file_->function_at(address);
}

DwarfIndex* DebugFile::dwarf() {
  if (!dwarf_) {
    dwarf_ = separate_file_ ? DwarfIndex::open(separate_path_) : nullptr;
    if (*dwarf_ == nullptr && file_) dwarf_ = DwarfIndex::open(path_);
  }
  return dwarf_->get();
}

std::vector<Place> DebugFile::places_at(uint64_t address,
                                        const std::optional<os::FunctionSymbol>& symbol) {
  // Every stack ends in these. Unpacking the C library's DWARF for them would take longer than all
  // the rest of a report.
  const bool start_up = symbol && separate_file_ && report::is_start_up_function(symbol->name);
  std::vector<Place> places;
  if (!start_up && dwarf() != nullptr) places = dwarf()->places_at(address);
  for (Place& place : places) place.function = shortened(std::move(place.function));
  if (symbol) {
    if (places.empty()) places.emplace_back();
    places.back().function = shown_name(symbol->name);
  }
  return places;
}

std::vector<Place> DebugFile::tail_call_places(uint64_t return_address, uint64_t inner) {
  if (!file_) return {};
  const auto jumper = report::tail_caller(
      *file_, [this](uintptr_t address) { return function_at(address); }, return_address, inner);
  if (!jumper) return {};
  const auto jump = dwarf() != nullptr ? dwarf()->only_tail_call(jumper->start) : std::nullopt;
  std::vector<Place> places =
      jump ? places_at(*jump, jumper) : std::vector{Place{shown_name(jumper->name), "", 0}};
  places.back().tail_call = true;
  return places;
}

const DebugFile::Location& DebugFile::locate(uint64_t address, bool interrupted,
                                             std::optional<uint64_t> inner) {
  const auto [known, is_new] = locations_.try_emplace({address, interrupted, inner});
  Location& location = known->second;
  if (!is_new) return location;

  const uint64_t instruction = report::instruction_at(address, interrupted);
  const auto symbol = function_at(instruction);
  location.places = places_at(instruction, symbol);
  if (symbol) location.function_offset = address - symbol->start;
  if (symbol && inner && !interrupted) {
    const std::vector<Place> jumped = tail_call_places(address, *inner);
    location.places.insert(location.places.begin(), jumped.begin(), jumped.end());
  }
  return location;
}

std::vector<uint64_t> DebugFile::functions_named(std::string_view name) {
  if (starts_by_name_.empty()) {
    for (const os::ElfFile* file : {file_.get(), separate_file_.get()}) {
      if (file == nullptr) continue;
      file->for_each_function([this](const os::FunctionSymbol& symbol) {
        starts_by_name_.emplace(shown_name(symbol.name), symbol.start);
      });
    }
  }
  std::vector<uint64_t> starts;
  const auto [first, last] = starts_by_name_.equal_range(shown_name(name));
  std::transform(first, last, std::back_inserter(starts), [](auto& entry) { return entry.second; });
  return starts;
}

}  // namespace junkyard::command
