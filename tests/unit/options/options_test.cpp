#include "options/options.h"

#include <gtest/gtest.h>
#include <malloc.h>

#include <algorithm>
#include <csignal>
#include <functional>
#include <map>
#include <memory>
#include <set>

#include "options/flags.h"
#include "options/keys.h"
#include "options/parameters.h"
#include "options/values.h"
#include "os/memory/pages.h"
#include "support/process.h"

namespace junkyard {
namespace {

// Options with a private /etc.
class LoadedOptions : public testing::Test {
 protected:
  const Settings& load(std::vector<std::string> variables, bool secure = false) {
    std::vector<const char*> pointers(variables.size() + 1);
    std::ranges::transform(variables, pointers.begin(), &std::string::c_str);
    options = {};
    problems.clear();
    options.load({pointers.data(), secure, conf.c_str(), suid_debug.c_str(), true}, *storage, keep);
    // As a host that sets its title does.
    for (std::string& variable : variables) variable.assign(variable.size(), 'x');
    return options.settings();
  }

  // The flags that are on.
  std::string letters() const {
    std::string on;
    for (const Flag& flag : all_flags()) {
      if (options.settings().*flag.setting) on += flag.letter;
    }
    return on;
  }

  std::string letters_for(std::vector<std::string> variables, bool secure = false) {
    load(std::move(variables), secure);
    return letters();
  }

  const test::ScratchDirectory etc;
  const std::string conf = etc / "malloc.conf";
  const std::string suid_debug = etc / "suid-debug";
  const std::unique_ptr<OptionStorage> storage = std::make_unique<OptionStorage>();
  Options options;
  std::string problems;
  const std::function<void(const OptionProblem&)> keep = [this](const OptionProblem& problem) {
    problems += (problem.unknown_flag ? "flag: " : "") + std::string(problem.detail) + "\n";
  };
};

TEST_F(LoadedOptions, LastFlagWinsAndImpliesComeAfter) {
  for (const auto& [flags, on] : std::map<std::string, std::string>{{"", "BCFMT"},
                                                                    {"s", ""},
                                                                    {"sS", "BCFMT"},
                                                                    {"sT", "T"},
                                                                    {"Ts", ""},
                                                                    {"sAaH", "H"},
                                                                    {"sJr", "JR"},
                                                                    {"sZjr", "JRZ"},
                                                                    {"sZz", ""},
                                                                    {"cfDGUVX", "BDGMTUVX"}}) {
    EXPECT_EQ(letters_for({"MALLOC_OPTIONS=" + flags}), on) << flags;
    EXPECT_EQ(problems, "");
  }
}

TEST_F(LoadedOptions, CacheScalesWithinBounds) {
  EXPECT_FALSE(load({}).cache_fixed);
  EXPECT_TRUE(load({"MALLOC_OPTIONS=<>"}).cache_fixed);
  EXPECT_EQ(load({"MALLOC_OPTIONS=>>"}).cache_pages, 64U);
  EXPECT_EQ(load({"MALLOC_OPTIONS=<<<<<<<<>"}).cache_pages, 2U);
  EXPECT_EQ(load({"MALLOC_OPTIONS=" + std::string(200, '>')}).cache_pages, kMaxCachePages);
  EXPECT_EQ(load({"MALLOC_TRIM_THRESHOLD_=-1", "MALLOC_OPTIONS=>"}).cache_pages, kUnlimited);
  EXPECT_EQ(load({"MALLOC_TRIM_THRESHOLD_=0x100000", "MALLOC_OPTIONS=<"}).cache_pages,
            kMiB / os::page_size() / 2);
}

TEST_F(LoadedOptions, UnknownCharactersAreNamedAndSkipped) {
  EXPECT_EQ(letters_for({"MALLOC_OPTIONS=sq\x1b\u00e9A"}), "A");
  EXPECT_EQ(problems,
            "flag: 'q' in MALLOC_OPTIONS is not a flag\n"
            "flag: '\\x1b' in MALLOC_OPTIONS is not a flag\n"
            "flag: '\\xc3\\xa9' in MALLOC_OPTIONS is not a flag\n");
  load({"MALLOC_OPTIONS=" + std::string(1000, '?')});
  EXPECT_TRUE(problems.ends_with("is not a flag\nand 992 more in the options\n")) << problems;
}

TEST_F(LoadedOptions, ProblemsAreToldOnceTheSettingsAreComplete) {
  const std::array<const char*, 3> variables = {"MALLOC_OPTIONS=?", "JUNKYARD_OPTIONS=log=/l"};
  const char* log = nullptr;
  options.load({variables.data(), false, conf.c_str()}, *storage,
               [&](const OptionProblem&) { log = options.settings().log_path; });
  EXPECT_STREQ(log, "/l");
}

TEST_F(LoadedOptions, EachSourceOverridesTheOneBefore) {
  std::filesystem::create_symlink("sA", conf);
  std::vector<std::string> variables;
  EXPECT_TRUE(load(variables).abort);
  variables.emplace_back("MALLOC_CHECK_=1");
  EXPECT_FALSE(load(variables).abort);
  variables.emplace_back("GLIBC_TUNABLES=glibc.malloc.check=1");
  EXPECT_EQ(load(variables).check_action, 3);
  variables.insert(variables.begin(), "MALLOC_OPTIONS=A");
  EXPECT_EQ(load(variables).check_action, 3);
  EXPECT_EQ(options.choices().flag_sources[0], Source::kMallocOptions);
  options.set_program_flags("aH", keep);
  EXPECT_EQ(letters(), "H");
  options.set_parameter(M_CHECK_ACTION, 2);
  options.set_program_flags("aV", keep);
  EXPECT_EQ(letters(), "AV");
  options.set_program_flags(nullptr, keep);
  EXPECT_EQ(letters(), "A");
  EXPECT_EQ(options.choices().flag_sources[0], Source::kMallopt);
}

TEST_F(LoadedOptions, MallocConfMayBeAFileOrLeadToOne) {
  test::write_file(etc / "flags", "\ufeff# Strict.\r\ns A#X\r\n\r\n\tH\u00a0? V # Z\r\n");
  std::filesystem::create_symlink(etc / "flags", conf);
  EXPECT_EQ(letters_for({}), "AHV");
  std::filesystem::rename(etc / "flags", conf);
  EXPECT_EQ(letters_for({}), "AHV");
  EXPECT_EQ(problems, "flag: '?' in " + conf + ":4 is not a flag\n");
  test::write_file(conf, std::string("sA\n\0", 4));
  EXPECT_EQ(letters_for({}), "A");
  EXPECT_EQ(problems, conf + ":2: this is not text: it holds a zero byte\n");
}

TEST_F(LoadedOptions, APrivilegedProcessIgnoresTheEnvironment) {
  const std::vector<std::string> variables = {"MALLOC_OPTIONS=Z?", "JUNKYARD_OPTIONS=log=/l",
                                              "MALLOC_CHECK_=1", "MALLOC_PERTURB_=1",
                                              "GLIBC_TUNABLES=glibc.malloc.check=3"};
  std::filesystem::create_symlink("sHU", conf);
  EXPECT_EQ(letters_for(variables, true), "H");
  EXPECT_EQ(options.settings().check_action, -1);
  test::write_file(suid_debug, "");
  EXPECT_EQ(letters_for(variables, true), "H");
  EXPECT_EQ(options.settings().check_action, 1);
  EXPECT_EQ(options.settings().log_path, nullptr);
  EXPECT_TRUE(options.settings().secure);
  EXPECT_EQ(problems, "");
}

TEST_F(LoadedOptions, CheckActionFollowsGlibc) {
  for (const auto& [variable, action] :
       std::map<std::string, int>{{"MALLOC_CHECK_=0", 0},
                                  {"MALLOC_CHECK_=52", 5},
                                  {"MALLOC_CHECK_=9", 1},
                                  {"MALLOC_CHECK_=", -1},
                                  {"MALLOC_CHECK_X=3", -1},
                                  {"GLIBC_TUNABLES=glibc.malloc.check=0", -1},
                                  {"GLIBC_TUNABLES=glibc.rtld.nns=2:x::glibc.malloc.check=1", 3}}) {
    EXPECT_EQ(load({variable}).check_action, action) << variable;
    EXPECT_EQ(problems, "");
  }
}

TEST_F(LoadedOptions, PerturbFillsWithoutMoving) {
  EXPECT_EQ(letters_for({"MALLOC_OPTIONS=s", "MALLOC_PERTURB_=421"}), "J");
  EXPECT_EQ(options.settings().freed_fill, 0xa5);
  EXPECT_EQ(options.settings().new_fill, 0x5a);
  options.set_parameter(M_PERTURB, 0);
  EXPECT_EQ(letters(), "");
  EXPECT_EQ(load({"MALLOC_OPTIONS=J", "MALLOC_PERTURB_=165"}).new_fill, 0xd0);
  EXPECT_EQ(letters_for({"MALLOC_OPTIONS=sj", "MALLOC_PERTURB_=165"}), "");
}

TEST_F(LoadedOptions, EveryParameterHasItsThreeSpellings) {
  for (const Parameter& parameter : all_parameters()) {
    if (parameter.number == M_CHECK_ACTION) continue;
    const int value = parameter.highest < 65536 ? 100 : 3 * 65536;
    const std::string text = "=" + std::to_string(value);
    load({"GLIBC_TUNABLES=glibc.malloc." + std::string(parameter.tunable) + text});
    EXPECT_EQ(parameter.get(options.choices()), value) << parameter.tunable;
    load({std::string(parameter.variable) + text});
    EXPECT_EQ(parameter.get(options.choices()) == value, !parameter.variable.empty());
    load({});
    EXPECT_TRUE(options.set_parameter(parameter.number, value));
    EXPECT_EQ(parameter.get(options.choices()), value) << parameter.name;
    const std::set fixing = {M_TRIM_THRESHOLD, M_TOP_PAD, M_MMAP_THRESHOLD, M_MMAP_MAX};
    EXPECT_EQ(options.settings().mmap_threshold_fixed, fixing.contains(parameter.number));
  }
}

TEST_F(LoadedOptions, ValuesOutOfRangeAreRefused) {
  load({"MALLOC_MMAP_THRESHOLD_=33554433", "MALLOC_TOP_PAD_=1k"});
  EXPECT_EQ(problems,
            "MALLOC_TOP_PAD_ is ignored: '1k' is not a number\n"
            "MALLOC_MMAP_THRESHOLD_ is ignored: '33554433' is not a number from 0 to 33554432\n");
  EXPECT_FALSE(options.set_parameter(M_MMAP_THRESHOLD, 32 * kMiB + 1));
  EXPECT_FALSE(options.set_parameter(M_MXFAST, 161));
  EXPECT_FALSE(options.set_parameter(M_MMAP_MAX, -1));
  EXPECT_FALSE(options.settings().mmap_threshold_fixed);
  EXPECT_TRUE(options.set_parameter(M_MMAP_THRESHOLD, 32 * kMiB));
  EXPECT_TRUE(options.set_parameter(M_MXFAST, 160));
  EXPECT_TRUE(options.set_parameter(12345, -7));
}

TEST_F(LoadedOptions, TheLeakSignalIsASpareOne) {
  for (const auto& [name, number] : {std::pair{"usr1", SIGUSR1},
                                     {"SIGUSR2", SIGUSR2},
                                     {"12", 12},
                                     {"RTMIN+3", 37},
                                     {"TERM", -1},
                                     {"11", -1},
                                     {"33", -1},
                                     {"RTMIN+31", -1},
                                     {"", -1}}) {
    const std::string keys = std::string("JUNKYARD_OPTIONS=leak_signal=") + name;
    EXPECT_EQ(load({keys}).leak_signal, number) << name;
  }
}

TEST_F(LoadedOptions, KeysSetTheirSettings) {
  const Settings& settings =
      load({"MALLOC_OPTIONS=G",
            "JUNKYARD_OPTIONS=log=/a/%p:json='/b:c,d', Exitcode = 23::quarantine=2MiB,frames=64:"
            "suppressions=s.txt:guard=sample:guard_side=BEFORE:guard_align=exact:guard_site=0xa+B:"
            "guard_site=ffffffffffffffff:zero_sites=1-f0:list_sites=1:trace=/t:"
            "count_blocks=1:guard_serials=10-2K:sample_until=7"});
  std::string shown;
  for (const Key& key : all_keys()) {
    FixedText<8192> text;
    key.show(settings, text);
    shown += std::string(text.view()) + " ";
  }
  EXPECT_EQ(shown, "/a/%p /b:c,d  23 1 " + (std::filesystem::current_path() / "s.txt").string() +
                       " lost 10  2097152 64 /t auto  sample before exact "
                       "000000000000000a+000000000000000b+ffffffffffffffff "
                       "0000000000000001-00000000000000f0   8 1 1 10-2048 7 ");
  EXPECT_EQ(settings.guard_side, GuardSide::kBefore);
  EXPECT_EQ(problems, "");
}

TEST_F(LoadedOptions, AWrongKeyOrValueIsNamedAndChangesNothing) {
  for (const std::string& pair : std::vector<std::string>{
           "frames=0", "frames=65", "frames", "exitcode=256", "exitcode=-1", "quarantine=4T",
           "quarantine=99999999999999G", "guard=some", "guard_site=1+x", "zero_sites=2-1",
           "log=", "log=" + std::string(5000, 'x')}) {
    const Settings& settings = load({"JUNKYARD_OPTIONS=log=/l:" + pair + ":list_sites=1"});
    EXPECT_TRUE(problems.starts_with("wrong value '")) << pair;
    EXPECT_TRUE(test::contains(problems, " for " + pair.substr(0, pair.find('=')) + " in "))
        << problems;
    EXPECT_STREQ(settings.log_path, "/l");
    EXPECT_TRUE(settings.list_sites && settings.frames == 16 && settings.guard_sites.empty());
  }
  load({"JUNKYARD_OPTIONS=colour=1"});
  EXPECT_EQ(problems, "unknown key 'colour' in JUNKYARD_OPTIONS\n");
}

TEST_F(LoadedOptions, SpacesSeparateKeysButNotPaths) {
  const Settings& settings =
      load({"JUNKYARD_OPTIONS=log=/my log exitcode=9\tjson=/a year=2/b; frames = 3 colour=1"});
  EXPECT_STREQ(settings.log_path, "/my log");
  EXPECT_STREQ(settings.json_directory, "/a year=2/b");
  EXPECT_EQ(settings.exit_code, 9);
  EXPECT_EQ(settings.frames, 3U);
  EXPECT_EQ(problems, "unknown key 'colour' in JUNKYARD_OPTIONS\n");
}

TEST_F(LoadedOptions, AKeyWithoutItsFlagIsNamed) {
  load({"JUNKYARD_OPTIONS=guard=sample"});
  EXPECT_EQ(problems, "guard in JUNKYARD_OPTIONS has no effect without the flag G\n");
  for (const char* flags : {"MALLOC_OPTIONS=G", "MALLOC_OPTIONS=g"}) {
    load({"JUNKYARD_OPTIONS=guard=sample", flags});
    EXPECT_EQ(problems, "");
  }
}

TEST_F(LoadedOptions, WordsAndKeysAreNotReadAsFlags) {
  for (const char* flags : {"MALLOC_OPTIONS=fast", "MALLOC_OPTIONS=frames=3"}) {
    EXPECT_EQ(letters_for({flags}), "BCFMT");
    EXPECT_TRUE(test::contains(problems, "not flags")) << problems;
  }
  std::filesystem::create_symlink("narenas:2,stats_print:true", conf);
  EXPECT_EQ(letters_for({}), "BCFMT");
  EXPECT_EQ(problems, "");
}

TEST_F(LoadedOptions, MallocConfTakesKeys) {
  test::write_file(conf,
                   "A log=/var/log/heap#%p # why\nframes = 3\njson=/j exitcode=0\n"
                   "trace=relative\nlog /oops\nguard=sample\n");
  EXPECT_EQ(letters_for({"JUNKYARD_OPTIONS=frames=5"}), "ABCFMT");
  EXPECT_STREQ(options.settings().log_path, "/var/log/heap#%p");
  EXPECT_STREQ(options.settings().json_directory, "/j");
  EXPECT_EQ(options.settings().frames, 5U);
  EXPECT_EQ(options.settings().trace_path, nullptr);
  EXPECT_EQ(problems, "wrong value 'relative' for trace in " + conf +
                          ":4: expected an absolute path\n"
                          "'log /oops' in " +
                          conf + ":5: expected key=value\n");

  const Settings& privileged = load({}, true);
  EXPECT_STREQ(privileged.log_path, "/var/log/heap#%p");
  EXPECT_EQ(privileged.json_directory, nullptr);
  EXPECT_EQ(privileged.exit_code, -1);
}

TEST_F(LoadedOptions, ATunableWinsOverItsVariable) {
  EXPECT_EQ(load({"GLIBC_TUNABLES=glibc.malloc.perturb=1", "MALLOC_PERTURB_=2"}).freed_fill, 1);
  EXPECT_EQ(load({"GLIBC_TUNABLES=glibc.malloc.perturb=x", "MALLOC_PERTURB_=2"}).freed_fill, 2);
  EXPECT_FALSE(load({"GLIBC_TUNABLES=glibc.malloc.check=0", "MALLOC_CHECK_=3"}).abort);
}

TEST_F(LoadedOptions, APercentSignInTheDirectoryStaysOne) {
  const std::filesystem::path before = std::filesystem::current_path();
  std::filesystem::create_directory(etc / "100%p");
  std::filesystem::current_path(etc / "100%p");
  const std::string pattern = load({"MALLOC_OPTIONS=U"}).trace_path;
  const std::string expected = std::filesystem::current_path() / "junkyard.42.trace";
  std::filesystem::current_path(before);
  FixedText<4096> path;
  EXPECT_TRUE(expand_pattern(pattern, 42, path));
  EXPECT_EQ(path.view(), expected);
}

}  // namespace
}  // namespace junkyard
