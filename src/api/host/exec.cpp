// A static or set-user-ID program never loads us, so its parent has to mention it.
#include <alloca.h>
#include <fcntl.h>
#include <spawn.h>
#include <unistd.h>

#include <cstdarg>

#include "api/host/sandbox.h"
#include "api/libc/checked.h"
#include "api/replace.h"
#include "report/output/exec_record.h"

namespace junkyard::api {
namespace {

using Strings = char* const*;
using Actions = const posix_spawn_file_actions_t*;
using Attributes = const posix_spawnattr_t*;

constinit os::Next<int(const char*, Strings)> next_execv;
constinit os::Next<int(const char*, Strings)> next_execvp;
constinit os::Next<int(const char*, Strings, Strings)> next_execve;
constinit os::Next<int(const char*, Strings, Strings)> next_execvpe;

using report::record_exec;
using report::record_spawn;

report::ExecCall by_path(const char* path, Strings variables) {
  return {.name = path, .variables = variables};
}

report::ExecCall by_search(const char* name, Strings variables) {
  return {.name = name, .variables = variables, .searched = true};
}

// Makes libc's call with the variables that the next program is to get.
using Start = FunctionRef<int(Strings variables)>;

int execute(const report::ExecCall& call, Strings variables, Start start) {
  return record_exec(call, [&] { return start_program(variables, start); });
}

int call_execve(const char* function, const char* path, Strings words, Strings variables) {
  check_program_strings(function, path, words, variables);
  return execute(by_path(path, variables), variables,
                 [&](Strings all) { return JUNKYARD_NEXT(execve)(path, words, all); });
}

int call_execv(const char* function, const char* path, Strings words) {
  check_program_strings(function, path, words, environ);
  return execute(by_path(path, environ), environ, [&](Strings all) {
    return all == environ ? JUNKYARD_NEXT(execv)(path, words)
                          : JUNKYARD_NEXT(execve)(path, words, all);
  });
}

int call_execvp(const char* function, const char* name, Strings words) {
  check_program_strings(function, name, words, environ);
  return execute(by_search(name, environ), environ, [&](Strings all) {
    return all == environ ? JUNKYARD_NEXT(execvp)(name, words)
                          : JUNKYARD_NEXT(execvpe)(name, words, all);
  });
}

// Turns the arguments of execl(3) and its kin into an array, on the stack as libc does.
int with_array(const char* first, va_list rest, FunctionRef<int(Strings, va_list)> use) {
  va_list counted;
  va_copy(counted, rest);
  size_t count = 1;
  while (va_arg(counted, char*) != nullptr) ++count;
  va_end(counted);

  auto** words = static_cast<char**>(alloca((count + 1) * sizeof(char*)));
  words[0] = const_cast<char*>(first);
  for (size_t index = 1; index <= count; ++index) words[index] = va_arg(rest, char*);
  return use(words, rest);
}

}  // namespace

JUNKYARD_DEFINE(int, execve, (const char* path, Strings words, Strings variables)) {
  return call_execve("execve", path, words, variables);
}

JUNKYARD_DEFINE(int, execv, (const char* path, Strings words)) {
  return call_execv("execv", path, words);
}

JUNKYARD_DEFINE(int, execvpe, (const char* name, Strings words, Strings variables)) {
  check_program_strings("execvpe", name, words, variables);
  return execute(by_search(name, variables), variables,
                 [&](Strings all) { return JUNKYARD_NEXT(execvpe)(name, words, all); });
}

JUNKYARD_DEFINE(int, execvp, (const char* name, Strings words)) {
  return call_execvp("execvp", name, words);
}

JUNKYARD_REPLACE(int, fexecve, (int file, Strings words, Strings variables)) {
  check_program_strings("fexecve", nullptr, words, variables);
  return execute({.name = "", .variables = variables, .directory = file}, variables,
                 [&](Strings all) { return JUNKYARD_NEXT(fexecve)(file, words, all); });
}

JUNKYARD_REPLACE(int, execveat,
                 (int directory, const char* path, Strings words, Strings variables, int flags)) {
  check_program_strings("execveat", path, words, variables);
  return execute(
      {.name = path, .variables = variables, .directory = directory}, variables,
      [&](Strings all) { return JUNKYARD_NEXT(execveat)(directory, path, words, all, flags); });
}

JUNKYARD_DEFINE(int, execl, (const char* path, const char* first, ...)) {
  va_list rest;
  va_start(rest, first);
  const int result = with_array(first, rest, [&](Strings words, va_list /*after*/) {
    return call_execv("execl", path, words);
  });
  va_end(rest);
  return result;
}

JUNKYARD_DEFINE(int, execlp, (const char* name, const char* first, ...)) {
  va_list rest;
  va_start(rest, first);
  const int result = with_array(first, rest, [&](Strings words, va_list /*after*/) {
    return call_execvp("execlp", name, words);
  });
  va_end(rest);
  return result;
}

JUNKYARD_DEFINE(int, execle, (const char* path, const char* first, ...)) {
  va_list rest;
  va_start(rest, first);
  const int result = with_array(first, rest, [&](Strings words, va_list after) {
    return call_execve("execle", path, words, va_arg(after, Strings));
  });
  va_end(rest);
  return result;
}

JUNKYARD_REPLACE(int, posix_spawn,
                 (pid_t * child, const char* path, Actions actions, Attributes attributes,
                  Strings words, Strings variables)) {
  check_program_strings("posix_spawn", path, words, variables);
  return record_spawn(by_path(path, variables), child, [&](pid_t* id) {
    return start_program(variables, [&](Strings all) {
      return JUNKYARD_NEXT(posix_spawn)(id, path, actions, attributes, words, all);
    });
  });
}

JUNKYARD_REPLACE(int, posix_spawnp,
                 (pid_t * child, const char* name, Actions actions, Attributes attributes,
                  Strings words, Strings variables)) {
  check_program_strings("posix_spawnp", name, words, variables);
  return record_spawn(by_search(name, variables), child, [&](pid_t* id) {
    return start_program(variables, [&](Strings all) {
      return JUNKYARD_NEXT(posix_spawnp)(id, name, actions, attributes, words, all);
    });
  });
}

}  // namespace junkyard::api
