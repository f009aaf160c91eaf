/* The calls that open a file by its path. */
#include "resolve.h"

#include <spawn.h>
#include <stdarg.h>

static bool changes_file(int flags) {
  return (flags & O_ACCMODE) != O_RDONLY || flags & (O_CREAT | O_TRUNC);
}

/* Resolves a path that is about to be opened. False, with errno set, if that must fail. */
static bool admit(struct place *place, int base, const char *path, int flags) {
  if (!resolve(place, base, path, !(flags & O_NOFOLLOW))) {
    call(NO_DESCRIPTOR, (struct call){REPORT_HIDDEN, .input = &TEXT(place->name), .inputs = 1});
    return errno = ENOENT, false;
  }
  if (place->owner != VIRTUAL || !changes_file(flags) || device_marks(place)) return true;
  /* The modes of the files would not stop root. */
  if (flags & O_CREAT || !REAL(access)(place->path, F_OK)) errno = EACCES;
  return false;
}

static int open_device(const struct place *place, int flags) {
  return flags & O_DIRECTORY ? fail(ENOTDIR) : open_descriptor(DEVICE, place->name, 0, flags);
}

static int open_path(int base, const char *path, int flags, mode_t mode) {
  struct place place;
  if (!admit(&place, base, path, flags)) return -1;
  if (device_marks(&place)) return open_device(&place, flags);
  return REAL(openat)(place.base, place.path, flags, mode);
}

/* As much of a stdio mode as matters here. */
static int flags_of(const char *mode) {
  bool writes = mode[0] != 'r' || strchr(mode, '+');
  return (writes ? O_RDWR : O_RDONLY) | (strchr(mode, 'e') ? O_CLOEXEC : 0);
}

#define MODE(flags)                                                     \
  ({                                                                    \
    va_list arguments;                                                  \
    va_start(arguments, flags);                                         \
    bool creates = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE; \
    mode_t mode = creates ? va_arg(arguments, mode_t) : 0;              \
    va_end(arguments);                                                  \
    mode;                                                               \
  })

/* The forms that end in _2 are what programs built with _FORTIFY_SOURCE call. */
#define DEFINE_OPEN(bits, extra)                                                  \
  int open##bits(const char *path, int flags, ...) {                              \
    return open_path(AT_FDCWD, path, flags | extra, MODE(flags));                 \
  }                                                                               \
  int openat##bits(int base, const char *path, int flags, ...) {                  \
    return open_path(base, path, flags | extra, MODE(flags));                     \
  }                                                                               \
  int __open##bits##_2(const char *path, int flags) {                             \
    return open_path(AT_FDCWD, path, flags | extra, 0);                           \
  }                                                                               \
  int __openat##bits##_2(int base, const char *path, int flags) {                 \
    return open_path(base, path, flags | extra, 0);                               \
  }                                                                               \
  int creat##bits(const char *path, mode_t mode) {                                \
    return open_path(AT_FDCWD, path, O_WRONLY | O_CREAT | O_TRUNC | extra, mode); \
  }                                                                               \
  FILE *fopen##bits(const char *path, const char *mode) {                         \
    struct place place;                                                           \
    if (!admit(&place, AT_FDCWD, path, flags_of(mode))) return NULL;              \
    if (!device_marks(&place)) return REAL(fopen##bits)(place.path, mode);        \
    int fd = open_device(&place, flags_of(mode));                                 \
    return fd < 0 ? NULL : fdopen(fd, mode);                                      \
  }                                                                               \
  FILE *freopen##bits(const char *path, const char *mode, FILE *stream) {         \
    struct place place;                                                           \
    if (!admit(&place, AT_FDCWD, path, flags_of(mode))) return NULL;              \
    if (device_marks(&place)) return errno = ENXIO, NULL;                         \
    return REAL(freopen##bits)(place.path, mode, stream);                         \
  }

DEFINE_OPEN(, 0)
DEFINE_OPEN(64, O_LARGEFILE)

/* libc opens the file behind this library's back, so a refusal has to come now. */
int posix_spawn_file_actions_addopen(posix_spawn_file_actions_t *actions, int fd, const char *path,
                                     int flags, mode_t mode) {
  struct place place;
  if (!admit(&place, AT_FDCWD, path, flags)) return errno;
  if (device_marks(&place)) return ENXIO;
  return REAL(posix_spawn_file_actions_addopen)(actions, fd, place.path, flags, mode);
}
