// Which modules are watched, what is said about the others, and the cache of their images.
#include <gtest/gtest.h>
#include <sys/stat.h>

#include <thread>

#include "junkyard/rewrite/image_cache.h"
#include "watch/watched.h"

namespace junkyard::test {
namespace {

namespace fs = std::filesystem;

const std::string kBug = build_path("tests/bugs/read_after");

bool catches_bug(const Result& result) {
  return contains(result.err, "overflow: read of 1 byte: ") && result.out.ends_with("survived\n");
}

// What `junkyard run` writes as JSON, without white space between members.
std::string result_of(const std::vector<std::string>& command, const std::string& keys = "") {
  std::vector<std::string> arguments = {command_path(), "run", "--json", "-", "--"};
  arguments.insert(arguments.end(), command.begin(), command.end());
  std::string json =
      run({.arguments = arguments, .environment = {"JUNKYARD_OPTIONS=" + keys}, .preload = false})
          .out;
  std::erase_if(json, [](char character) { return character == ' ' || character == '\n'; });
  return json;
}

bool says_watched(const std::string& json, const std::string& end_of_path, bool watched = true) {
  return contains(json, end_of_path + "\",\"watched\":" + (watched ? "true" : "false"));
}

TEST(Watching, CoversTheCommandAndTheUsersProgramsButNotTheToolsBetween) {
  const std::string json = result_of({"bash", "-c", "cat /dev/null; \"$0\"; true", kBug});
  EXPECT_TRUE(says_watched(json, "/bash") && says_watched(json, "/read_after")) << json;
  EXPECT_TRUE(says_watched(json, "/cat", false) && contains(json, "onlyinthecommanditself"))
      << json;
}

TEST(Watching, FollowsTheKeys) {
  const std::vector<std::string> command = {"bash", "-c", "cat /dev/null; \"$0\"; true", kBug};
  const std::string all = result_of(command, "watch=all:unwatch=libstdc+++read_");
  EXPECT_TRUE(says_watched(all, "/cat") && says_watched(all, "/read_after", false)) << all;
  const std::string named = result_of(command, "watch=ca+" + build_path("tests/"));
  EXPECT_TRUE(says_watched(named, "/cat") && says_watched(named, "/read_after") &&
              says_watched(named, "/bash", false))
      << named;
}

TEST(Watching, IsOnUnderRunUnlessTurnedOff) {
  const Result on = run_plainly({command_path(), "run", "--", kBug});
  EXPECT_TRUE(on.status == 1 && contains(on.err, "junkyard: watched 1 module: read_after")) << on;
  const Result off = run_plainly({command_path(), "run", "--flags", "w", "--", kBug});
  EXPECT_TRUE(off.status == 0 && !contains(off.err, "watched")) << off;
}

TEST(Watching, CoversAnExtensionOfASystemProgramFromItsConstructorOn) {
  const std::string script =
      "import ctypes, _ctypes, sys\n"
      "for _ in range(3):\n"
      "  plugin = ctypes.CDLL(sys.argv[1]); plugin.read_past(); _ctypes.dlclose(plugin._handle)\n";
  const Result result = run_watched({"bash", "-c", "/usr/bin/python3 -c \"$0\" \"$1\"; echo $?",
                                     script, watch_path("libplugin.so")});
  EXPECT_EQ(result.out, "0\n") << result;
  EXPECT_TRUE(contains(result.err, "(on_load") && contains(result.err, "libffi")) << result;
  EXPECT_TRUE(contains(result.err, "just past the end of a 24-byte block, in read_past")) << result;
}

TEST(Watching, StandsDownUnderADebugger) {
  const Result result = run_plainly({"gdb", "-batch", "-ex", "set startup-with-shell off", "-ex",
                                     "set environment MALLOC_OPTIONS=W", "-ex",
                                     "set environment LD_PRELOAD=" + library_path(), "-ex",
                                     "break misbehave", "-ex", "run", kBug});
  if (contains(result.err, "ptrace")) GTEST_SKIP() << "processes cannot be traced here";
  EXPECT_TRUE(contains(result.err, "a debugger or tracer is attached") &&
              contains(result.out, "Breakpoint 1, misbehave"))
      << result;
}

TEST(Watching, SaysSoAndKeepsTheOtherChecksWithoutTheCommand) {
  const ScratchDirectory directory;
  fs::copy_file(library_path(), directory / "libjunkyard.so.0");
  const Result result =
      run({.arguments = {build_path("tests/bugs/write_after")},
           .environment = {"MALLOC_OPTIONS=W", "LD_PRELOAD=" + directory / "libjunkyard.so.0"},
           .preload = false});
  EXPECT_TRUE(contains(result.err, "write_after: the junkyard command cannot be run\n") &&
              contains(result.err, "junkyard: overflow: "))
      << result;
}

std::vector<fs::path> images_in(const fs::path& directory) {
  std::vector<fs::path> files(fs::directory_iterator(directory), {});
  std::erase_if(files, [](const fs::path& file) { return file.extension() != ".image"; });
  return files;
}

class ImageCache : public testing::Test {
 protected:
  Result run_bug() const {
    return run_watched({kBug}, {"XDG_CACHE_HOME=" + home_.path(), "TMPDIR=/nonexistent"});
  }

  fs::path directory() const { return home_ / "junkyard"; }
  fs::path only_image() const { return images_in(directory()).at(0); }

  static ino_t inode_of(const fs::path& path) {
    struct stat status {};
    return stat(path.c_str(), &status) == 0 ? status.st_ino : 0;
  }

  ScratchDirectory home_;
};

TEST_F(ImageCache, IsPrivateAndUsedAgain) {
  ASSERT_TRUE(catches_bug(run_bug()));
  EXPECT_EQ(fs::status(directory()).permissions(), fs::perms::owner_all);
  const ino_t first = inode_of(only_image());
  EXPECT_TRUE(catches_bug(run_bug()));
  EXPECT_EQ(inode_of(only_image()), first);
}

TEST_F(ImageCache, ReplacesADamagedOrForeignImage) {
  ASSERT_TRUE(catches_bug(run_bug()));
  const fs::path image = only_image();
  const std::string sound = read_file(image);
  std::string flipped = sound;
  flipped[4096 + 5] ^= 1;
  const ScratchDirectory other;
  run_watched({build_path("tests/bugs/correct")}, {"XDG_CACHE_HOME=" + other.path()});
  const std::string foreign = read_file(images_in(other / "junkyard").at(0));
  for (const std::string& bytes :
       {flipped, sound.substr(0, sound.size() - 1), std::string(), foreign}) {
    // The image has been verified and sealed, and the damage keeps its time of modification.
    std::this_thread::sleep_for(std::chrono::milliseconds(30));
    ASSERT_TRUE(catches_bug(run_bug()));
    const fs::file_time_type modified = fs::last_write_time(image);
    write_file(image, bytes);
    fs::last_write_time(image, modified);
    EXPECT_TRUE(catches_bug(run_bug()));
    EXPECT_TRUE(read_file(image) == sound);
  }
}

TEST_F(ImageCache, IsNotUsedIfOthersCanWriteToIt) {
  fs::create_directory(directory());
  fs::permissions(directory(), fs::perms::all);
  EXPECT_TRUE(catches_bug(run_bug()));
  EXPECT_TRUE(fs::is_empty(directory()));
}

TEST_F(ImageCache, StaysWithinItsLimit) {
  const std::vector<uint8_t> image(1000);
  for (uint64_t key = 1; key <= 5; ++key)
    ASSERT_TRUE(rewrite::store_image(home_.path(), key, image, 2500));
  EXPECT_EQ(std::distance(fs::directory_iterator(home_.path()), {}), 2);
  EXPECT_TRUE(fs::exists(home_ / "0000000000000005.image"));
}

TEST_F(ImageCache, CanBeFilledBeforehand) {
  const Result result = run({.arguments = {command_path(), "rewrite", "--list",
                                           watch_path("correct"), kBug, "/etc/passwd"},
                             .environment = {"XDG_CACHE_HOME=" + home_.path()},
                             .preload = false});
  EXPECT_EQ(result.status, 2);
  EXPECT_EQ(result.err, "junkyard: cannot watch /etc/passwd: it is no 64-bit ELF file\n");
  for (const char* reason : {"it has no unwind tables", "its bytes may be read as data",
                             "it computes where to jump", "middle of an instruction"}) {
    EXPECT_TRUE(contains(result.out, reason)) << reason << result;
  }
  EXPECT_TRUE(catches_bug(run_bug()));
  EXPECT_EQ(images_in(directory()).size(), 2U);
}

}  // namespace
}  // namespace junkyard::test
