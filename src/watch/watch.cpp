#include "watch/watch.h"

#include <algorithm>
#include <cerrno>
#include <utility>

#include "os/loader/code.h"
#include "os/loader/dynamic_symbols.h"
#include "os/loader/loader_events.h"
#include "os/loader/module_path.h"
#include "os/memory/pages.h"
#include "os/memory/table.h"
#include "os/process/process.h"
#include "os/signals/masks.h"
#include "os/threads/other_stack.h"
#include "report/report.h"
#include "watch/apply.h"
#include "watch/digest.h"
#include "watch/known_code.h"
#include "watch/selection.h"

namespace junkyard::watch {
namespace {

constinit const Settings* current_settings = nullptr;
constinit Hooks current_hooks{};
constinit bool whole_process = false;
constinit const char* obstacle = nullptr;  // Why nothing can be watched in this process.
constinit std::atomic<bool> chosen = false;
constinit bool has_told_obstacle = false;

void on_roomy_stack(FunctionRef<void()> work) {
  const int host_errno = errno;
  const os::HandlersBlocked blocked;
  if (const os::Table<char> stack(256 * kKiB); stack) {
    os::call_on_stack(stack, work);
  } else {
    report::check_not_made("cannot watch loads and stores: there is no memory");
  }
  errno = host_errno;
}

// For a module that was chosen. An empty `reason` means that it is watched.
void tell(std::string_view path, std::string_view reason, Coverage coverage) {
  report::watched(path, reason, coverage.code_bytes, coverage.unwatched_bytes);
  // The command sums up the records. Without it, a system's libraries are not worth a line each.
  if (reason.empty() || current_settings->channel_path != nullptr) return;
  if (obstacle != nullptr ? std::exchange(has_told_obstacle, true) : !is_users_own(path)) return;
  FixedText<512> text;
  report::notice(text.format("not watching {}: {}", path, reason).view());
}

// We call libc and the loader ourselves, and their string functions read past a string on purpose.
bool is_never_watched(const os::LoadedModule& module) {
  return module.is_vdso() || module.is_loader() || module.map == os::own_module().map ||
         os::defines_symbol(module, "gnu_get_libc_version");
}

// Brings the list of known code into line with the loader's.
class ModuleWatcher {
 public:
  void catch_up() {
    for (KnownCode& known : known_code()) known.still_loaded = false;
    for (const link_map* map = os::first_link_map(); map != nullptr; map = map->l_next) {
      KnownCode* known = find(*map);
      if (known == nullptr) known = consider(*map);
      if (known != nullptr) known->still_loaded = true;
    }
    for (KnownCode& known : known_code()) {
      if (known.still_loaded) continue;
      known.map = nullptr;
      if (const ImageHeader* image = known.image.exchange(nullptr))
        os::unmap(address_of(image), known.image_size);
    }
  }

 private:
  // Both lists are mostly in the same order, so the search goes on from the last match.
  KnownCode* find(const link_map& map) {
    const std::span<KnownCode> all = known_code();
    for (size_t tried = 0; tried < all.size(); ++tried) {
      KnownCode& known = all[next_++ % all.size()];
      if (known.map == &map) return &known;
    }
    return nullptr;
  }

  KnownCode* consider(const link_map& map) {
    KnownCode* known = add_known_code(map);
    const std::optional<os::LoadedModule> module = os::module_of(map);
    if (known == nullptr || !module) {
      tell(map.l_name,
           known == nullptr ? "there is no memory to keep track of it"
                            : "its headers cannot be read",
           {});
      return known;
    }
    if (is_never_watched(*module)) return known;
    FixedText<PATH_MAX> path;
    os::with_module_path(*module, [&](std::string_view found) { path.append(found); });
    if (const char* skipped = reason_to_skip(path.view(), whole_process, *current_settings)) {
      report::watched(path.view(), skipped);
      return known;
    }
    chosen = true;
    Reason reason;
    const ImageHeader* image = watch(*module, path.c_str(), *known, reason);
    tell(path.view(), reason.view(), image != nullptr ? image->coverage : Coverage{});
    return known;
  }

  const ImageHeader* watch(const os::LoadedModule& module, const char* path, KnownCode& known,
                           Reason& reason) {
    const Tests tests = current_settings->noted_byte >= 0 ? Tests::kSeparate : Tests::kShared;
    if (obstacle == nullptr && !has_source_) has_source_ = source_.find(tests);
    if (obstacle == nullptr && !has_source_) obstacle = "the junkyard command cannot be run";
    const std::span<const Elf64_Phdr> segments = module.program_headers();
    const Elf64_Phdr* segment = code_segment(segments);
    if (obstacle != nullptr || segment == nullptr) {
      reason.append(obstacle != nullptr ? obstacle : "its code cannot be found");
      return nullptr;
    }
    known.code.begin = module.bias() + segment->p_vaddr;
    known.code.end = known.code.begin + segment->p_filesz;
    const FetchedImage fetched =
        source_.fetch(path, module_digest(segments, module.bias()), known.code.size(), reason);
    if (fetched.header == nullptr) return nullptr;
    current_hooks.before_first_copy();
    const ImageHeader* image = apply_image(fetched, known.code, current_hooks.slow_path, reason);
    if (image != nullptr) known.image_size = pages_of(*image).size();
    known.image = image;
    return image;
  }

  ImageSource source_;
  bool has_source_ = false;
  size_t next_ = 0;
};

void on_modules_changed() {
  const bool was_chosen = chosen;
  on_roomy_stack([] { ModuleWatcher().catch_up(); });
  if (chosen && !was_chosen) current_hooks.first_chosen();
}

const char* obstacle_to_watching(const Settings& settings, const Relatives& relatives) {
  if (current_hooks.slow_path == 0) return "that needs an x86-64 processor";
  if (settings.secure) return "the process is privileged";
  // Breakpoints in the original code would never be reached.
  if (relatives.traced) return "a debugger or tracer is attached";
  if (!os::single_threaded()) return "other threads were already running";
  return os::listen_to_loader(on_modules_changed) ? nullptr
                                                  : "code may not be changed in this process";
}

}  // namespace

void start(const Settings& settings, const Hooks& hooks) {
  if (current_settings != nullptr) return;
  current_settings = &settings;
  current_hooks = hooks;
  on_roomy_stack([&] {
    const Relatives relatives = Relatives::find();
    os::with_module_path(*os::module_of(*os::first_link_map()), [&](std::string_view path) {
      whole_process = is_users_own(path) || relatives.started_by_user(settings);
    });
    obstacle = obstacle_to_watching(settings, relatives);
    ModuleWatcher().catch_up();
  });
}

bool any_chosen() {
  return chosen;
}

void give_back_code(Range pages) {
  for (KnownCode& known : known_code()) {
    if (known.image == nullptr || pages.end <= known.code.begin || known.code.end <= pages.begin)
      continue;
    if (known.restored.exchange(true)) continue;
    if (!os::restore_code(known.code)) {
      known.restored = false;
    } else if (const auto module = os::module_of(*known.map)) {
      os::with_module_path(
          *module, [](std::string_view path) { tell(path, "the program changes its code", {}); });
    }
  }
}

}  // namespace junkyard::watch
