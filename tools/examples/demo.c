// A list whose last item has two owners, and so is read after it is freed, and freed twice.
#include <stdio.h>
#include <stdlib.h>

struct item {
  struct item* next;
  char name[32];
};

static struct item* add_item(struct item* list, const char* name) {
  struct item* item = malloc(sizeof *item);
  if (item == NULL) exit(EXIT_FAILURE);
  item->next = list;
  snprintf(item->name, sizeof item->name, "%s", name);
  return item;
}

static void print_and_free(struct item* list) {
  while (list != NULL) {
    struct item* next = list->next;
    puts(list->name);
    free(list);
    list = next;
  }
}

int main(void) {
  struct item* favourite = add_item(NULL, "hubcap");
  print_and_free(add_item(favourite, "bumper"));
  const int found = favourite->name[0] == 'h';
  free(favourite);
  return found;
}
