#include <gtest/gtest.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>

#include "command/invoke.h"

namespace junkyard::test {
namespace {

TEST(RunCommand, LeavesACorrectCommandAlone) {
  const Result result =
      junkyard({.arguments = {"run", "--flags", "w", "sh", "-c", "cat; echo err >&2; exit 7"},
                .input = "in\n"});
  EXPECT_EQ(result.status, 7) << result;
  EXPECT_EQ(result.out, "in\n");
  EXPECT_EQ(result.err,
            "err\njunkyard: no findings, 2 processes checked; the command exited with status 7\n");
}

TEST(RunCommand, PassesEveryArgumentAsItIs) {
  const Result result = junkyard({.arguments = {"run", "--flags", "J", "printf", "<%s>", "[a,b]",
                                                "", "--", "++", "--json", "hunt", "{}"}});
  EXPECT_EQ(result.out, "<[a,b]><><--><++><--json><hunt><{}>") << result;
}

TEST(RunCommand, FoldsDuplicatesThatAParentSwallowed) {
  const Result result = script(R"("$junkyard" run -- sh -c '
      for i in 1 2 3; do "$subject" free-twice; done; "$bugs/write_after"; true')");
  EXPECT_EQ(result.status, 1) << result;
  EXPECT_EQ(occurrences(result.err, "chunk is already free"), 1U) << result;
  EXPECT_TRUE(contains(result.err, "junkyard: 2 findings, 5 processes checked\n")) << result;
  EXPECT_TRUE(contains(result.err, "3 times in 3 processes\n")) << result;
}

TEST(RunCommand, HearsEveryDescendant) {
  for (const std::string command : {
           R"("$subject" vanish; true)",
           R"((sleep 0.05; exec "$subject" free-twice) &)",
           R"("$junkyard" run -- "$subject" free-twice 2>/dev/null; true)",
           R"(MALLOC_CHECK_=3 MALLOC_PERTURB_=77 "$subject" free-twice; true)",
       }) {
    const Result result = script(R"("$junkyard" run -- sh -c ')" + command + "'");
    EXPECT_EQ(result.status, 1) << command << "\n" << result;
    EXPECT_TRUE(contains(result.err, "\n  double-free in drop_block (bug.c:")) << result;
  }
}

TEST(RunCommand, HearsAProcessThatDroppedItsPrivileges) {
  if (getuid() != 0) GTEST_SKIP() << "only root can change its user";
  const Result result = junkyard({.arguments = {"run", helper_program("subject"), "as-nobody"}});
  EXPECT_EQ(result.status, 1) << result;
}

TEST(RunCommand, ReportsWhileTheCommandStillRuns) {
  const Result result = script(R"("$junkyard" run -- sh -c '"$subject" free-twice
      until grep -q double-free log; do sleep 0.05; done' 2>log)");
  EXPECT_EQ(result.status, 1) << result;
}

TEST(RunCommand, KeepsTheUsersSettings) {
  const ScratchDirectory directory;
  const Result result = script(R"(
      LD_PRELOAD=libm.so.6 MALLOC_OPTIONS=J JUNKYARD_OPTIONS='log="my,log":json=mine' \
      "$junkyard" run --flags V -- sh -c \
          'echo "${LD_PRELOAD##*/} $MALLOC_OPTIONS"; "$subject" free-twice'
      grep -c 'already free' my,log; cat mine/* | grep -c 'already free')",
                               directory);
  EXPECT_EQ(result.out, "libjunkyard.so.0:libm.so.6 JVW\n1\n1\n") << result;
}

TEST(RunCommand, LooksForLeaksOnlyWhenAsked) {
  EXPECT_EQ(junkyard({.arguments = {"run", bug_program("leak")}}).status, 0);
  const Result result = junkyard({.arguments = {"run", "--leaks", bug_program("leak")}});
  EXPECT_EQ(result.status, 1) << result;
  EXPECT_TRUE(contains(result.err, "leak of a block from make_block")) << result;
  EXPECT_TRUE(contains(result.err, ", 1000 bytes in 10 blocks\n")) << result;
}

TEST(RunCommand, SuppressesInAnyDirectory) {
  for (const std::string file : {"'a: b,c'", "<(cat a*)"}) {
    const Result result = script("echo double-free:free_twice >'a: b,c'\n\"$junkyard\" run " +
                                 ("--suppressions " + file) + R"( env -C / "$subject" free-twice)");
    EXPECT_EQ(result.status, 0) << result;
  }
}

TEST(RunCommand, ChecksTheSuppressionsOfTheEnvironmentToo) {
  const std::string line = R"(
      JUNKYARD_OPTIONS=suppressions=known "$junkyard" run env -C / "$subject" free-twice)";
  EXPECT_EQ(script("echo double-free:free_twice >known" + line).status, 0);
  const Result missing = script(line);
  EXPECT_EQ(missing.status, 2) << missing;
  EXPECT_TRUE(contains(missing.err, "known: cannot read suppressions")) << missing;
}

TEST(RunCommand, NamesWhatIsWrongBeforeItStartsAnything) {
  const struct {
    const char* arguments;
    int status;
    const char* message;
  } cases[] = {
      {"run", 2, "COMMAND is required"},
      {"hunt --", 2, "COMMAND is required"},
      {"run --bogus echo ran", 2, "--bogus"},
      {"hunt --timeout 0 echo ran", 2, "--timeout"},
      {"hunt --timeout nan echo ran", 2, "--timeout"},
      {"run --json a --junit ./a echo ran", 2, "two results cannot both go to ./a"},
      {"run --flags 'J?' echo ran", 2, "'?' is no flag"},
      {"run --flags guard echo ran", 2, "'guard' in --flags is a word"},
      {"hunt --flags log=a echo ran", 2, "is a key, not flags"},
      {"run --sarif -- echo ran", 2, "--sarif needs a value before '--'"},
      {"run --json --leaks echo ran", 2, "--json needs a value before '--leaks'"},
      {"run --suppressions <(yes) echo ran", 2, "larger than 1 MiB"},
      {"symbolize -d missing bad", 2, "missing"},
      {"run --suppressions missing echo ran", 2, "missing"},
      {"hunt --suppressions bad echo ran", 2, "bad:1"},
      {"run --sarif no/such echo ran", 2, "cannot write no/such: No such file"},
      {"run ./missing", 127, "cannot run ./missing: No such file"},
      {"hunt ./missing", 127, "cannot run ./missing: No such file"},
      {"run ./bad", 126, "cannot run ./bad: Permission denied"},
  };
  for (const auto& [arguments, status, message] : cases) {
    const Result result = script(std::string("echo what >bad; \"$junkyard\" ") + arguments);
    EXPECT_EQ(result.status, status) << arguments << "\n" << result;
    EXPECT_TRUE(contains(result.err, message)) << result;
    EXPECT_EQ(result.out, "");
  }
}

TEST(RunCommand, WritesNoResultOverAProgram) {
  const Result result = script(R"(cp "$subject" binary; echo '#!/bin/sh' >text; chmod +x text
      for program in binary text; do "$junkyard" run --json $program true; echo $?; done
      cmp "$subject" binary; cat text)");
  EXPECT_EQ(result.out, "2\n2\n#!/bin/sh\n") << result;
  EXPECT_TRUE(contains(result.err, "over the program binary")) << result;
}

TEST(RunCommand, AppendsAResultOnlyToADescriptor) {
  const Result result = script(R"("$junkyard" run --json - echo ran >out; head -n 2 out
      echo old >file; "$junkyard" run --json "/dev/..$PWD/file" true; head -n 1 file)");
  EXPECT_EQ(result.out, "ran\n{\n{\n") << result;
}

TEST(RunCommand, DiesOfTheCommandsSignalAndLeavesNoFile) {
  const ScratchDirectory temporary;
  const Result result = junkyard({.arguments = {"run", "sh", "-c", "kill -ABRT $$"},
                                  .environment = {"TMPDIR=" + temporary.path()}});
  EXPECT_EQ(result.signal, SIGABRT) << result;
  EXPECT_TRUE(std::filesystem::is_empty(temporary.path()));
}

TEST(RunCommand, PassesSignalsOn) {
  for (const std::string signal : {"TERM", "USR1", "INT"}) {
    const Result result = script("signal=" + signal + R"(; mkfifo ready hold
        env --default-signal "$junkyard" run bash -c \
            "trap 'exit 9' $signal; echo >ready; while :; do read -t 0.05 <>hold; done" &
        read <ready; kill -$signal $!; wait $!)");
    EXPECT_EQ(result.status, 9) << signal << "\n" << result;
  }
}

TEST(RunCommand, CopesWithWhatItInherits) {
  for (const char* text : {
           R"("$junkyard" run sh -c '[ ! -e /proc/self/fd/0 ] && exit 5' <&- >&- 2>&-)",
           R"(env --ignore-signal=CHLD "$junkyard" run sh -c 'exit 5')",
           R"(mkdir 'a b:c'; TMPDIR="$PWD/a b:c" "$junkyard" run sh -c 'exit 5')",
           R"(TMPDIR=/no/such "$junkyard" run sh -c 'exit 5')",
           R"(exec 3> >(:); wait $!; "$junkyard" run sh -c 'exit 5' 2>&3)",
       }) {
    const Result result = script(text);
    EXPECT_EQ(result.status, 5) << text << "\n" << result;
  }
}

TEST(RunCommand, LeavesTheTerminalToTheCommand) {
  if (!on_path("script")) GTEST_SKIP() << "script(1) is not installed";
  const Result result = script(R"(mkfifo ready hold
      cat >ask <<'END'
      trap 'echo "interrupted after $line"; exit 0' INT
      read -r line </dev/tty; echo >ready; while :; do read -t 0.05 <>hold; done
END
      { echo typed; read <ready; printf '\3'; } |
          env --default-signal script -qec 'exec "$junkyard" run bash ask' /dev/null)");
  EXPECT_EQ(result.status, 0) << result;
  EXPECT_EQ(occurrences(result.out, "interrupted after typed"), 1U) << result;
}

TEST(RunCommand, WorksFromAPathThatNoVariableCanHold) {
  const Result result = script(R"(odd='it is: $LIB'; build=${junkyard%/tools/*}
      mkdir -p "$odd/tools/junkyard" "$odd/src/api"
      cp "$junkyard" "$odd/tools/junkyard"; cp "$build/src/api/libjunkyard.so.0" "$odd/src/api"
      "$odd/tools/junkyard/junkyard" run "$subject" free-twice; echo $?
      line=$("$odd/tools/junkyard/junkyard" hunt "$subject" free-twice 2>&1 | tail -n 1)
      gdb() { "${@:2}"; }; TMPDIR=$PWD; export TMPDIR; eval "$line" 2>&1 | grep -c '^junkyard: double')");
  EXPECT_EQ(result.out, "1\n1\n") << result;
}

void expect_refusal(const std::string& preparation, const std::string& message) {
  for (const char* line : {R"(; "$junkyard" run -- "$@")", R"(; "$junkyard" hunt -- "$@")"}) {
    const Result result = script(preparation + line);
    EXPECT_EQ(result.status, 2) << preparation << "\n" << result;
    EXPECT_TRUE(contains(result.err, message)) << result;
  }
}

TEST(UncheckedProgram, Static) {
  if (!std::filesystem::exists(helper_program("static-launcher"))) {
    GTEST_SKIP() << "there is no static C library";
  }
  const std::string prepare = R"(cp "${subject%/*}/static-launcher" static; PATH=$PWD:$PATH; )";
  expect_refusal(prepare + "set static", "cannot check static: it is statically linked");
  expect_refusal(prepare + "set env A=b static", "static, which is statically linked");
  expect_refusal(prepare + "echo '#!/usr/bin/env static' >s; chmod +x s; set ./s",
                 "static, which is statically linked");
  expect_refusal(prepare + "set -- sh -c 'cd /; static; true'",
                 "/static was not checked: it is statically linked");

  const std::string allowing = prepare + R"("$junkyard" run --allow-unchecked static )";
  EXPECT_EQ(script(allowing + R"("$subject" free-twice)").status, 1);
  EXPECT_TRUE(contains(script(allowing).err, "nothing was checked"));
  EXPECT_EQ(script(allowing).status, 2);
}

TEST(UncheckedProgram, SetUserId) {
  const std::string prepare = R"(cp $(type -P id) id && chown 65534 id && chmod u+s id; )";
  if (script(prepare + "./id -u").out != "65534\n" || getuid() != 0) {
    GTEST_SKIP() << "no set-user-ID program can be made here";
  }
  expect_refusal(prepare + "set ./id", "it is set-user-ID");
  expect_refusal(prepare + "echo '#!./id -u' >s; chmod +x s; set ./s", "which is set-user-ID");
  expect_refusal(prepare + "set -- sh -c './id; true'", "/id was not checked: it is set-user-ID");
  // One that gains nothing is checked.
  EXPECT_EQ(script(R"(cp "$subject" s; chmod u+s s; "$junkyard" run ./s free-twice)").status, 1);
}

TEST(UncheckedProgram, SetGroupId) {
  const std::string prepare = R"(cp $(type -P id) id && chgrp 65534 id && chmod g+s id; )";
  if (script(prepare + "./id -g").out != "65534\n" || getuid() != 0) {
    GTEST_SKIP() << "no set-group-ID program can be made here";
  }
  expect_refusal(prepare + "set ./id", "it is set-group-ID");
  expect_refusal(prepare + "set -- sh -c './id; true'", "/id was not checked: it is set-group-ID");
}

TEST(UncheckedProgram, ForeignArchitecture) {
  // Byte 18 of an ELF file names the machine, and 22 is S/390.
  expect_refusal(R"(cp "$subject" foreign
      printf '\26' | dd of=foreign bs=1 seek=18 conv=notrunc status=none; set ./foreign)",
                 "it is built for another architecture");
}

TEST(UncheckedProgram, BehindAnEmptyEnvironment) {
  expect_refusal(R"(set -- env -i "$subject" free-twice)", "env took LD_PRELOAD away");
}

TEST(UncheckedProgram, IsNotWhatLddRuns) {
  if (!on_path("ldd")) GTEST_SKIP() << "ldd is not installed";
  const Result result = script(R"("$junkyard" run ldd "$subject")");
  EXPECT_EQ(result.status, 0) << result;
}

TEST(UncheckedProgram, IsNoticedHoweverItIsStarted) {
  for (const std::string call : {"execl", "execlp", "execle", "execv", "execvp", "execve",
                                 "execvpe", "fexecve", "execveat", "posix_spawn", "posix_spawnp"}) {
    SCOPED_TRACE(call);
    const bool searches = call.ends_with("p") || call.ends_with("pe");
    const bool inherits =
        call == "execl" || call == "execv" || call == "execlp" || call == "execvp";
    const auto start = [&](const std::string& program, const std::string& name) {
      std::string text = "mkdir bin; cp " + program;
      text += R"( bin/it; X=inherited PATH=/none:bin "$junkyard" run "${subject%/*}/starter" )";
      return script(text.append(call).append(searches ? " " : " bin/").append(name));
    };
    const Result shell = start("/bin/sh", "it");
    EXPECT_EQ(shell.status, 0) << shell;
    EXPECT_EQ(shell.out, inherits ? "inherited\n" : "given\n");
    EXPECT_EQ(contains(shell.err, "/bin/it was not checked: it was started without LD_PRELOAD"),
              !inherits)
        << shell;
    EXPECT_EQ(start("/bin/sh", "missing").status, call == "fexecve" ? EINVAL : ENOENT);

    if (!std::filesystem::exists(helper_program("static-launcher"))) continue;
    const Result unchecked = start(R"("${subject%/*}/static-launcher")", "it");
    EXPECT_EQ(unchecked.status, 2) << unchecked;
    EXPECT_TRUE(contains(unchecked.err, "/bin/it was not checked: it is statically")) << unchecked;
  }
}

TEST(RunCommand, LeavesBadPointersInAnExecToTheKernel) {
  for (const char* call : {"bad-path", "bad-variables", "bad-variable"}) {
    const Result result =
        junkyard({.arguments = {"run", helper_program("starter"), call, "/bin/sh"}});
    EXPECT_EQ(result.status, EFAULT) << call << "\n" << result;
  }
}

TEST(UncheckedProgram, OwnAllocator) {
  const std::string prepare = R"(cp "${subject%/*}/own-allocator" own; )";
  expect_refusal(prepare + "set ./own", "./own was not checked");
  expect_refusal(prepare + "set -- sh -c './own; true'", "./own was not checked");
  const Result result = script(prepare + R"("$junkyard" run --allow-unchecked sh -c './own; :')");
  EXPECT_EQ(result.status, 0) << result;
  EXPECT_TRUE(contains(result.err, "./own was not checked")) << result;
}

TEST(TestRunner, GoesRedThoughEveryTestPasses) {
  const struct {
    const char* program;
    const char* script;
  } runners[] = {
      {"make", R"(printf 'check:\n\t@$$subject free-twice >/dev/null 2>&1\n' >Makefile
                  "$junkyard" run -- make check)"},
      {"ctest", R"sh(echo "add_test(bad \"$subject\" free-twice)" >CTestTestfile.cmake
                  "$junkyard" run -- ctest)sh"},
      {"meson", R"sh(echo "project('p')
                  test('bad', find_program('$subject'), args: 'free-twice')" >meson.build
                  meson setup --backend=ninja build &&
                  meson test -C build --no-rebuild --print-errorlogs --wrapper "'$junkyard' run --")sh"},
  };
  for (const auto& [program, text] : runners) {
    if (!on_path(program)) continue;
    const Result result = script(text);
    EXPECT_EQ(result.status, 1) << result;
    EXPECT_TRUE(contains(result.out + result.err, "double-free in drop_block")) << result;
  }
}

}  // namespace
}  // namespace junkyard::test
