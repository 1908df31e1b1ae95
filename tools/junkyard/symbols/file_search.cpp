#include "junkyard/symbols/file_search.h"

#include <elfutils/libdwelf.h>

#include <filesystem>
#include <memory>

#include "junkyard/support/environment.h"
#include "os/files/file.h"

namespace junkyard::command {
namespace {

bool holds_build(const std::string& path, const std::string& build_id) {
  const os::File file = os::File::open_for_reading(path.c_str());
  if (!file) return false;
  elf_version(EV_CURRENT);
  const std::unique_ptr<Elf, decltype(&elf_end)> elf(
      elf_begin(file.descriptor(), ELF_C_READ, nullptr), &elf_end);
  GElf_Ehdr header;
  const std::optional<os::FileStatus> status = os::status_of(file.descriptor());
  if (!status || gelf_getehdr(elf.get(), &header) == nullptr) return false;
  // The section headers come last, so a file that is still being written lacks them.
  if (header.e_shoff + header.e_shnum * sizeof(Elf64_Shdr) > status->size) return false;
  const void* id = nullptr;
  const ssize_t size = dwelf_elf_gnu_build_id(elf.get(), &id);
  if (size <= 0) return build_id.empty();
  return to_hexadecimal({static_cast<const uint8_t*>(id), static_cast<size_t>(size)}) == build_id;
}

std::string first_with_id(const std::vector<std::string>& paths, const std::string& build_id) {
  for (const std::string& path : paths) {
    if (holds_build(path, build_id)) return path;
  }
  return {};
}

// The folders that debuginfod's own client uses.
std::vector<std::string> debuginfod_caches() {
  if (const std::string chosen = user_variable("DEBUGINFOD_CACHE_PATH"); !chosen.empty()) {
    return {chosen};
  }
  const std::string home = user_variable("HOME");
  const std::string caches = user_variable("XDG_CACHE_HOME");
  return {home + "/.debuginfod_client_cache",
          (caches.empty() ? home + "/.cache" : caches) + "/debuginfod_client"};
}

std::vector<std::string> in_each_store(std::vector<std::string> stores, const std::string& name) {
  for (std::string& cache : debuginfod_caches()) stores.push_back(std::move(cache));
  for (std::string& store : stores) store.append("/").append(name);
  return stores;
}

// These links open a file even after it has been deleted. Only privileged users can follow those
// in map_files.
std::vector<std::string> mapped_files(const std::string& process) {
  if (process.empty()) return {};
  std::vector<std::string> links = {process + "/exe"};
  std::error_code error;
  for (std::filesystem::directory_iterator entry(process + "/map_files", error), end;
       !error && entry != end; entry.increment(error)) {
    links.push_back(entry->path());
  }
  return links;
}

}  // namespace

std::string to_hexadecimal(std::span<const uint8_t> bytes) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string text;
  for (const uint8_t byte : bytes) text += {kDigits[byte / 16], kDigits[byte % 16]};
  return text;
}

std::string FileSearch::find_code(const std::string& module, const std::string& build_id) const {
  if (build_id.empty()) {
    // Only the kernel can tell that such a file has been replaced.
    for (const std::string& link : mapped_files(process)) {
      std::error_code ignored;
      const std::string target = std::filesystem::read_symlink(link, ignored);
      if (target == module || target == module + " (deleted)") {
        std::string found = first_with_id({link}, build_id);
        if (!found.empty() || target != module) return found;
      }
    }
    return first_with_id({module}, build_id);
  }
  std::string found = first_with_id({module}, build_id);
  if (found.empty()) found = find_kept_copy(build_id);
  if (found.empty()) found = first_with_id(mapped_files(process), build_id);
  if (!found.empty()) return found;
  return first_with_id(in_each_store(directories, build_id + "/executable"), build_id);
}

std::string FileSearch::find_kept_copy(const std::string& build_id) const {
  if (kept_copies.empty() || build_id.empty()) return {};
  return first_with_id({kept_copies + "/" + build_id}, build_id);
}

std::string FileSearch::find_debug_file(const std::string& build_id) const {
  if (build_id.size() <= 2) return {};
  std::vector<std::string> paths = in_each_store(directories, build_id + "/debuginfo");
  const std::string name =
      "/.build-id/" + build_id.substr(0, 2) + "/" + build_id.substr(2) + ".debug";
  for (const std::string& directory : directories) paths.push_back(directory + name);
  paths.push_back("/usr/lib/debug" + name);
  return first_with_id(paths, build_id);
}

}  // namespace junkyard::command
