// The rewriter reads ELF files, unwind tables and machine code that anyone may have made.
#include "junkyard/rewrite/rewriter.h"

#include "fuzz.h"
#include "watch/image.h"

namespace junkyard::fuzz {

void rewriter(std::string_view input) {
  try {
    const rewrite::ModuleFile module(
        {reinterpret_cast<const uint8_t*>(input.data()), input.size()});
    const uint64_t key = module.digest();
    const rewrite::Rewrite result =
        rewrite::rewrite(module, watch::Tests::kShared, key, [](uint64_t) {});
    require(watch::is_sound_image(result.image, key), "the library accepts the image");
    const watch::ImageHeader& image = result.header();
    for (const uint32_t offset : watch::items_of<uint32_t>(image, image.code_relocations)) {
      require(offset + 4 <= image.code.size, "a relocation lies in the code");
    }
    for (const auto& function : watch::items_of<watch::CopiedFunction>(image, image.functions)) {
      require(watch::copy_of(image, function.original) == function.copy,
              "a function leads to its copy");
    }
  } catch (const rewrite::Refusal& refusal) {
    require_harmless(refusal.what());
  }
}

}  // namespace junkyard::fuzz
