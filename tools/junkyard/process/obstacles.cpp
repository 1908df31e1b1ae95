#include "junkyard/process/obstacles.h"

#include <fcntl.h>
#include <gelf.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <iterator>
#include <memory>
#include <set>
#include <sstream>

#include "junkyard/support/descriptor.h"
#include "junkyard/support/environment.h"
#include "os/files/file.h"

namespace junkyard::command {
namespace {

// The kernel's limits for scripts.
constexpr int kMaxInterpreters = 5;
constexpr size_t kMaxInterpreterLine = 256;

struct Obstacle {
  std::string reason;
  bool sanitized = false;  // The library loads into such a program, and reports it from there.
};

struct Executable {
  unsigned char word_size = 0;
  uint16_t machine = 0;
  bool has_loader = false;
  bool has_soname = false;
  std::vector<std::string> needed{};
};

void read_dynamic_section(Elf* elf, Elf_Scn* section, const GElf_Shdr& header, Executable& facts) {
  Elf_Data* data = elf_getdata(section, nullptr);
  GElf_Dyn entry;
  for (int index = 0; gelf_getdyn(data, index, &entry) != nullptr; ++index) {
    if (entry.d_tag == DT_SONAME) facts.has_soname = true;
    if (entry.d_tag != DT_NEEDED) continue;
    if (const char* name = elf_strptr(elf, header.sh_link, entry.d_un.d_val)) {
      facts.needed.emplace_back(name);
    }
  }
}

std::optional<Executable> read_executable(const std::string& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) return std::nullopt;
  elf_version(EV_CURRENT);
  const std::unique_ptr<Elf, int (*)(Elf*)> elf(elf_begin(file.number(), ELF_C_READ, nullptr),
                                                elf_end);
  GElf_Ehdr header;
  if (gelf_getehdr(elf.get(), &header) == nullptr || header.e_phnum == 0) return std::nullopt;

  Executable facts{.word_size = header.e_ident[EI_CLASS], .machine = header.e_machine};
  GElf_Phdr segment;
  for (int index = 0; gelf_getphdr(elf.get(), index, &segment) != nullptr; ++index) {
    if (segment.p_type == PT_INTERP) facts.has_loader = true;
  }
  for (Elf_Scn* section = nullptr; (section = elf_nextscn(elf.get(), section)) != nullptr;) {
    GElf_Shdr about;
    if (gelf_getshdr(section, &about) != nullptr && about.sh_type == SHT_DYNAMIC) {
      read_dynamic_section(elf.get(), section, about, facts);
    }
  }
  return facts;
}

// The loader ignores LD_PRELOAD only where the process really gains something.
std::optional<std::string> privilege_of(const std::string& path) {
  struct stat file {};
  struct statvfs mount {};
  if (stat(path.c_str(), &file) != 0 || prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0) == 1 ||
      (statvfs(path.c_str(), &mount) == 0 && (mount.f_flag & ST_NOSUID) != 0)) {
    return std::nullopt;
  }
  constexpr mode_t kSetGroupId = S_ISGID | S_IXGRP;
  if ((file.st_mode & S_ISUID) != 0 && file.st_uid != getuid()) return "is set-user-ID";
  if ((file.st_mode & kSetGroupId) == kSetGroupId && file.st_gid != getgid()) {
    return "is set-group-ID";
  }
  if (getuid() != 0 && getxattr(path.c_str(), "security.capability", nullptr, 0) > 0) {
    return "has file capabilities";
  }
  return std::nullopt;
}

std::optional<Obstacle> obstacle_in_binary(const std::string& path) {
  if (const auto privilege = privilege_of(path)) {
    return Obstacle{*privilege +
                    ", so the loader ignores LD_PRELOAD; run a copy without that privilege"};
  }
  const std::optional<Executable> program = read_executable(path);
  // A loader has no loader either. ldd(1) runs that of every architecture.
  if (!program || (!program->has_loader && program->has_soname)) return std::nullopt;
  const std::optional<Executable> self = read_executable("/proc/self/exe");
  if (self && (self->word_size != program->word_size || self->machine != program->machine)) {
    return Obstacle{"is built for another architecture than the library"};
  }
  if (!program->has_loader) {
    return Obstacle{"is statically linked, so no library can be preloaded; link it dynamically"};
  }
  for (const std::string& library : program->needed) {
    for (const char* sanitizer : {"libasan.", "libtsan.", "libhwasan.", "libclang_rt.asan"}) {
      if (!library.starts_with(sanitizer)) continue;
      return Obstacle{
          "has its own allocator, in " + printable(library) + "; build it without the sanitizer",
          true};
    }
  }
  return std::nullopt;
}

// The words of a script's #! line.
std::vector<std::string> interpreter_of(const std::string& path) {
  std::array<char, kMaxInterpreterLine> line{};
  std::ifstream(path, std::ios::binary).get(line.data(), line.size());
  if (!std::string_view(line.data()).starts_with("#!")) return {};
  std::istringstream words(&line[2]);
  return {std::istream_iterator<std::string>(words), {}};
}

// What `env NAME=VALUE... COMMAND` runs. Empty where options or PATH make that uncertain.
std::vector<std::string> command_of_env(const std::vector<std::string>& words) {
  const auto start = std::find_if(words.begin() + 1, words.end(), [](const std::string& word) {
    return word != "-S" && (word.find('=') == std::string::npos || word.starts_with("PATH=") ||
                            word.starts_with('-'));
  });
  return {start, words.end()};
}

// "it is statically linked, so ..."
std::optional<Obstacle> obstacle_to(std::vector<std::string> words, bool through_env) {
  for (int depth = 0; depth <= kMaxInterpreters && !words.empty(); ++depth) {
    const std::string path = find_program(words.front());
    if (path.empty()) break;
    if (std::vector<std::string> interpreter = interpreter_of(path); !interpreter.empty()) {
      words = std::move(interpreter);
    } else if (const auto obstacle = obstacle_in_binary(path)) {
      const std::string culprit = depth == 0 ? "it" : "it runs " + printable(path) + ", which";
      return Obstacle{culprit + " " + obstacle->reason, obstacle->sanitized};
    } else if (through_env && path.ends_with("/env")) {
      words = command_of_env(words);
    } else {
      break;
    }
  }
  return std::nullopt;
}

std::string not_checked(const std::string& path, const std::string& reason) {
  const auto shown = std::filesystem::path(path).lexically_normal();
  return printable(shown.string()) + " was not checked: " + reason;
}

}  // namespace

std::string find_program(const std::string& name) {
  if (name.find('/') != std::string::npos) return os::is_runnable(name.c_str()) ? name : "";
  const std::string search_path = user_variable("PATH");
  std::istringstream directories(search_path.empty() ? "/bin:/usr/bin" : search_path + ":");
  for (std::string directory; std::getline(directories, directory, ':');) {
    std::string path = (directory.empty() ? "." : directory) + "/" + name;
    if (os::is_runnable(path.c_str())) return path;
  }
  return "";
}

std::optional<std::string> obstacle_in_file(const std::vector<std::string>& command) {
  const std::optional<Obstacle> obstacle = obstacle_to(command, /*through_env=*/true);
  if (!obstacle) return std::nullopt;
  return "cannot check " + printable(command.front()) + ": " + obstacle->reason;
}

size_t count_checked_processes(const Records& records) {
  // A process starts anew with every program that it executes.
  std::set<std::pair<pid_t, std::string>> starts;
  for (const Process& process : records.in_effect) starts.emplace(process.pid, process.program);
  for (const NotInEffect& record : records.not_in_effect) {
    starts.erase({record.process.pid, record.process.program});
  }
  std::set<pid_t> processes;
  for (const auto& [pid, program] : starts) processes.insert(pid);
  return processes.size();
}

std::vector<std::string> unchecked_programs(const Records& records) {
  std::set<std::string> lines;
  for (const NotInEffect& record : records.not_in_effect) {
    lines.insert(printable(record.process.program + " was not checked: " + record.reason));
  }
  for (const ExecRecord& launch : records.launches) {
    // env(1) records what it runs, and a sanitized program speaks for itself.
    const auto obstacle = obstacle_to({launch.path}, /*through_env=*/false);
    if (obstacle && !obstacle->sanitized) {
      lines.insert(not_checked(launch.path, obstacle->reason));
    }
  }
  return {lines.begin(), lines.end()};
}

std::vector<std::string> programs_without_preload(const Records& records) {
  std::vector<std::string> lines;
  for (const ExecRecord& launch : records.launches) {
    if (launch.preload) continue;
    lines.push_back(not_checked(launch.path, "it was started without LD_PRELOAD"));
  }
  return lines;
}

std::vector<std::string> obstacles_in_run(const Records& records, bool allow_unchecked) {
  const bool none_checked = count_checked_processes(records) == 0;
  // As in `env -i ./test`.
  const bool only_env = std::ranges::all_of(records.in_effect, [](const Process& process) {
    return std::filesystem::path(process.program).filename() == "env";
  });
  if (only_env && !programs_without_preload(records).empty()) {
    return {"nothing was checked: env took LD_PRELOAD away; put it before junkyard"};
  }
  if (allow_unchecked && !none_checked) return {};
  std::vector<std::string> obstacles = unchecked_programs(records);
  if (none_checked && obstacles.empty()) {
    obstacles.emplace_back("nothing was checked: the library did not start in any process");
  }
  return obstacles;
}

}  // namespace junkyard::command
