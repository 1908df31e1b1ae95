// Gives a call a block with the fault that the program's argument names: "nothing", "overflow",
// "underflow" or "freed". Prints the short lines that the call should cause.
#pragma once

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// NOLINTBEGIN: the block is misused on purpose.
static const char* fault;
static FILE* expected;
static char* block;

static bool is(const char* name) {
  return strcmp(fault, name) == 0;
}

// The fault is by one `unit`.
static void* faulty_copy(const void* content, size_t size, size_t unit) {
  if (is("overflow")) size -= unit;
  block = malloc(size);
  memcpy(block, content, size);
  if (is("freed")) free(block);
  return is("underflow") ? block - unit : block;
}

static void finish(const char* name, const char* access, bool right, int line) {
  if (is("nothing") && !right) fprintf(expected, "wrong at line %d\n", line);
  if (is("overflow")) fprintf(expected, "%s(): %s past the end of a block\n", name, access);
  if (is("underflow")) fprintf(expected, "%s(): %s before the start of a block\n", name, access);
  if (is("freed")) {
    fprintf(expected, "%s(): %s %s a freed block\n", name, access, *access == 'w' ? "to" : "of");
  } else {
    free(block);
  }
}

// NOLINTEND
