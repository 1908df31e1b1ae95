// For C test programs that hold several scenarios, of which the first argument chooses one.
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct Scenario {
  const char* name;
  void (*run)(void);
};

#define SCENARIO(function) \
  { #function, function }

#define REQUIRE(condition) ((condition) ? (void)0 : requirement_failed(#condition, __LINE__))

static inline void requirement_failed(const char* condition, int line) {
  fprintf(stderr, "line %d: not true: %s\n", line, condition);
  _Exit(2);
}

// NOLINTBEGIN(modernize-use-nullptr): C has no nullptr.
// `scenarios` ends with an empty one.
static inline const struct Scenario* find_scenario(const struct Scenario* scenarios,
                                                   const char* name) {
  while (scenarios->name != NULL && strcmp(scenarios->name, name) != 0) ++scenarios;
  return scenarios->name != NULL ? scenarios : NULL;
}

static inline int run_scenario(const struct Scenario* scenarios, int count, char** arguments) {
  const struct Scenario* scenario = count > 1 ? find_scenario(scenarios, arguments[1]) : NULL;
  if (scenario != NULL) {
    scenario->run();
    return 0;
  }
  fputs("no such scenario\n", stderr);
  return 2;
}
// NOLINTEND(modernize-use-nullptr)
