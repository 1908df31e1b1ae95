#include "os/loader/modules.h"

#include <dlfcn.h>
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <random>
#include <string>
#include <vector>

#include "os/loader/dynamic_symbols.h"
#include "os/loader/elf_file.h"
#include "os/loader/module_path.h"
#include "os/memory/address_space.h"
#include "os/memory/pages.h"
#include "os/memory/peek.h"
#include "support/process.h"

namespace junkyard::os {
namespace {

LoadedModule the_c_library() {
  return module_at(address_of(dlsym(RTLD_DEFAULT, "gnu_get_libc_version"))).value();
}

std::string path_of_module(const LoadedModule& module) {
  std::string path;
  with_module_path(module, [&](std::string_view lent) { path = lent; });
  return path;
}

TEST(Modules, TellsTheProgramALibraryAndTheLoaderApart) {
  EXPECT_TRUE(own_module().is_program());
  EXPECT_FALSE(the_c_library().is_program());
  EXPECT_FALSE(the_c_library().is_loader());
  const auto loader = find_module([](const LoadedModule& module) { return module.is_loader(); });
  ASSERT_TRUE(loader);
  EXPECT_TRUE(test::contains(loader->name(), "ld-linux"));
  EXPECT_FALSE(module_at(address_of(&loader)));
}

TEST(Modules, AgreeWithTheirFiles) {
  for (const LoadedModule& module : {own_module(), the_c_library()}) {
    const ElfFile file(path_of_module(module).c_str());
    ASSERT_TRUE(file.valid());
    EXPECT_TRUE(std::ranges::equal(file.build_id(), module.build_id()));
  }
  EXPECT_FALSE(the_c_library().build_id().empty());
}

TEST(DynamicSymbols, AreFoundAsDlsymFindsThem) {
  void* libc = dlopen(the_c_library().name(), RTLD_NOW);
  // An IFUNC, two with old versions beside the default, a variable, and one that is not there.
  for (const char* name : {"memcpy", "glob", "pthread_create", "optind", "no_such_symbol"}) {
    EXPECT_EQ(find_symbol(the_c_library(), name), address_of(dlsym(libc, name))) << name;
  }
  dlclose(libc);
  EXPECT_EQ(find_next_symbol("getcpu"), address_of(dlsym(RTLD_NEXT, "getcpu")));
  EXPECT_EQ(find_symbol("getppid"), address_of(dlsym(RTLD_DEFAULT, "getppid")));
}

TEST(DynamicSymbols, TellImportsFromDefinitions) {
  EXPECT_TRUE(imports_symbol(own_module(), "_dl_find_object"));
  EXPECT_FALSE(defines_symbol(own_module(), "_dl_find_object"));
  EXPECT_TRUE(defines_symbol(the_c_library(), "qsort"));
  EXPECT_FALSE(imports_symbol(the_c_library(), "qsort"));
}

TEST(ElfFile, NamesStaticFunctionsAndPrefersPlainAliases) {
  const ElfFile program(path_of_module(own_module()).c_str());
  const uintptr_t start = reinterpret_cast<uintptr_t>(&the_c_library) - own_module().bias();
  const auto function = program.function_at(start + 4);
  ASSERT_TRUE(function);
  EXPECT_TRUE(test::contains(function->name, "the_c_library"));
  EXPECT_EQ(function->start, start);
  EXPECT_FALSE(program.function_at(1));

  const LoadedModule libc = the_c_library();
  const ElfFile library(libc.name());
  EXPECT_EQ(library.function_at(find_symbol(libc, "__strdup") - libc.bias())->name, "strdup");
}

TEST(ElfFile, RefusesWhatIsNoElfFile) {
  for (const char* path : {"/no/such/file", "/", "/dev/null", "/etc/passwd"}) {
    EXPECT_FALSE(ElfFile(path).valid()) << path;
  }
}

TEST(ElfFile, StaysWithinADamagedImage) {
  const auto loader = find_module([](const LoadedModule& module) { return module.is_loader(); });
  const std::string file = test::read_file(loader->name());
  const std::vector<uint8_t> original(file.begin(), file.end());
  std::mt19937 random(1);
  size_t functions = 0;
  for (int round = 0; round < 300; ++round) {
    std::vector<uint8_t> bytes = original;
    // The headers lie at the two ends.
    for (int damage = 0; damage < 40; ++damage) {
      const size_t distance = random() % 2048;
      bytes[random() % 2 == 0 ? distance : bytes.size() - 1 - distance] = random();
    }
    const Range whole{address_of(bytes.data()), address_of(bytes.data()) + bytes.size()};
    const ElfImage image(bytes);
    const auto id = image.build_id();
    ASSERT_TRUE(id.empty() || whole.contains(address_of(&id.back())));
    image.for_each_function([&](const FunctionSymbol& function) {
      ASSERT_TRUE(whole.contains(address_of(function.name.data()) + function.name.size()));
      ++functions;
    });
  }
  EXPECT_GT(functions, 0);
}

TEST(Peek, StopsAtThePageThatCannotBeRead) {
  const size_t page = page_size();
  const uintptr_t start = map(2 * page);
  std::memset(pointer_to(start), 'x', page);
  ASSERT_EQ(mprotect(pointer_to(start + page), page, PROT_NONE), 0);
  std::string copy(20, '.');
  EXPECT_EQ(peek(start + page - 11, copy.data(), copy.size()), 11);
  EXPECT_EQ(copy, "xxxxxxxxxxx.........");
  EXPECT_TRUE(readable(start, page));
  EXPECT_FALSE(readable(start, page + 1));
  EXPECT_FALSE(readable(0));
  EXPECT_FALSE(peek<int>(0xd0d0d0d0d0d0d0d0));
  unmap(start, 2 * page);
}

TEST(Mappings, GiveRangeModesAndName) {
  const test::ScratchDirectory directory;
  const std::string path = directory / "name with  spaces";
  test::write_file(path, "content");
  FILE* file = std::fopen(path.c_str(), "r");
  void* start = mmap(nullptr, page_size(), PROT_READ, MAP_SHARED, fileno(file), 0);
  std::fclose(file);
  int matches = 0;
  EXPECT_TRUE(for_each_mapping([&](const Mapping& mapping) {
    if (mapping.range.begin != address_of(start)) return;
    ++matches;
    EXPECT_EQ(mapping.range.size(), page_size());
    EXPECT_TRUE(mapping.readable && !mapping.writable && mapping.shared);
    EXPECT_EQ(mapping.name, std::filesystem::canonical(path).string());
  }));
  EXPECT_EQ(matches, 1);
  munmap(start, page_size());
}

}  // namespace
}  // namespace junkyard::os
