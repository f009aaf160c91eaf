/* What the test programs share. Each runs the scenario that its first argument names. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define CHECK(condition)                                                        \
  do {                                                                          \
    if (!(condition)) {                                                         \
      fprintf(stderr, "line %d: %s (errno: %m)\n", __LINE__, #condition);       \
      exit(1);                                                                  \
    }                                                                           \
  } while (0)

#define FAILS(call, error) CHECK((call) == -1 && errno == (error))

#define SCENARIO(name) \
  if (argc > 1 && !strcmp(argv[1], #name)) return name(), puts("passed"), 0
