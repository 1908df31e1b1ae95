#pragma once

// Makes our definition of `name` replace only one version of glibc's, which exports.map must list.
// A program that asks for another version, or for none, gets the function that it would without us.
#define JUNKYARD_ONLY_VERSION(name, version) \
  asm(".symver " #name ", " #name "@GLIBC_" version ", remove");

// For a function whose older version behaves differently. AArch64 came later, and has only one.
#if defined(__x86_64__)
#define JUNKYARD_NOT_BEFORE(name, version) JUNKYARD_ONLY_VERSION(name, version)
#else
#define JUNKYARD_NOT_BEFORE(name, version)
#endif
