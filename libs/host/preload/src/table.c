/* The table of paths, which `vssd exec` passes in the environment: a rule on each line. */
#include "preload.h"

/* A copy, because programs clear their environment. Each line ends in a NUL, and so does the whole. */
static char table[64 * 1024];

__attribute__((constructor)) static void load_table(void) {
  const char *value = table[0] ? NULL : getenv("VSSD_EXEC_PATHS");
  if (!value || strlen(value) > sizeof(table) - 2) return;
  for (size_t i = 0; value[i]; i++) table[i] = value[i] == '\n' ? '\0' : value[i];
}

const char *next_rule(enum rule kind, const char *previous) {
  /* Another library's constructor may come before ours. */
  load_table();
  const char *line = previous ? previous + strlen(previous) + 1 : table;
  for (; *line; line += strlen(line) + 1)
    if (*line == (char)kind) return line + 1;
  return NULL;
}
