#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>

// Copying unwritten bytes is legal. This reads the code after a load, to see whether its value
// decides anything.
namespace junkyard::rewrite {

class ModuleFile;

// Whether a branch or an address depends on a loaded value.
enum class Use : uint8_t {
  kNotSeen,
  kOfSomeBits,  // Those may be a bit-field that was written.
  kOfAllBits,
};

class UseFinder {
 public:
  // `addresses` are in the module's file: that of the load, and then those to which its function
  // and the callers of that return.
  Use find(const std::string& module_path, std::span<const uint64_t> addresses);

 private:
  std::map<std::string, std::shared_ptr<const ModuleFile>> modules_;  // Null: it cannot be read.
};

}  // namespace junkyard::rewrite
