// Plays the scene that its first argument names, and ends with status 3.
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static void* kept;

static void free_twice(void) {
  void* block = malloc(8);
  free(block);
  free(block);
}

static void lose(void) {
  void** root = malloc(16);
  *root = malloc(5);
  root = NULL;
}

static void keep(void) {
  kept = malloc(7);
}

// Leaves no stale pointer where the leak check would look.
static void wipe_stack(void) {
  char room[16384];
  explicit_bzero(room, sizeof room);
}

int main(int argc, char** argv) {
  const char* scene = argc > 1 ? argv[1] : "";
  if (strcmp(scene, "twice") == 0) free_twice();
  if (strcmp(scene, "leak") == 0) lose();
  if (strcmp(scene, "keep") == 0) keep();
  if (strcmp(scene, "two-leaks") == 0) {
    lose();
    keep();
    kept = NULL;
  }
  if (strcmp(scene, "serve") == 0) {
    keep();
    write(STDOUT_FILENO, "\n", 1);
    for (;;) pause();
  }
  if (strcmp(scene, "fork") == 0) {
    if (fork() == 0) free_twice();
    wait(NULL);
  }
  if (strcmp(scene, "pytest") == 0) {
    // As a server does when it sets its title.
    memset(argv[1], '*', strlen(argv[1]));
    setenv("PYTEST_CURRENT_TEST", "t.py::first (call)", 1);
    setenv("PYTEST_CURRENT_TEST", "t.py::second[\"x\"] (call)", 1);
    free_twice();
    setenv("PYTEST_CURRENT_TEST", "t.py::third (call)", 1);
  }
  wipe_stack();
  return 3;
}
