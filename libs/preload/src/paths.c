/*
 * The device files. `vssd exec` keeps a stand-in for each under its directory, a link to
 * /dev/null, so that stat, access and directory listings find character devices.
 */
#include "preload.h"

#include <dirent.h>
#include <stdarg.h>
#include <sys/xattr.h>

#define DRIVES "/dev/vssd"
/* Where i2cdetect -l looks first. */
#define BUS_LIST "/proc/bus/i2c"
#define PATH_BYTES 512

static bool starts_with(const char *text, const char *prefix) {
  return !strncmp(text, prefix, strlen(prefix));
}

/* Returns the stand-in of a virtual path, written to `buffer`, or else the path itself. */
static const char *redirect(const char *path, char *buffer) {
  /* libc declares paths to be non-null, and the compiler would drop a plain test. */
  const char *volatile given = path;
  if (!given || path[0] != '/' || !directory()[0]) return path;
  bool drive = starts_with(path, DRIVES "/") || !strcmp(path, DRIVES);
  bool bus = starts_with(path, "/dev/i2c-") || starts_with(path, "/dev/i2c/");
  if (!drive && !bus && strcmp(path, BUS_LIST)) return path;
  if (strlen(directory()) + strlen(path) >= PATH_BYTES) return path;
  stpcpy(stpcpy(buffer, directory()), path);

  int saved = errno;
  struct stat64 status;
  bool exists = !REAL(stat64)(buffer, &status);
  errno = saved;
  return drive || exists ? buffer : path;
}

#define REDIRECTED(path) redirect(path, (char[PATH_BYTES]){0})

/* The kind of device that a redirected path names. */
static enum kind kind_at(const char *path, const char *redirected) {
  struct stat64 status;
  if (redirected == path || REAL(stat64)(redirected, &status) || !S_ISCHR(status.st_mode))
    return FOREIGN;
  return starts_with(path, DRIVES) ? NVME : I2C;
}

static int open_path(int base, const char *path, int flags, mode_t mode) {
  const char *redirected = REDIRECTED(path);
  enum kind kind = kind_at(path, redirected);
  if (kind == FOREIGN) return REAL(openat)(base, redirected, flags, mode);
  if (flags & O_DIRECTORY) return fail(ENOTDIR);
  return open_descriptor(kind, path, flags & O_CLOEXEC, flags & O_NONBLOCK);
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
#define DEFINE_OPEN(bits, extra)                                           \
  int open##bits(const char *path, int flags, ...) {                       \
    return open_path(AT_FDCWD, path, flags | extra, MODE(flags));          \
  }                                                                        \
  int openat##bits(int base, const char *path, int flags, ...) {           \
    return open_path(base, path, flags | extra, MODE(flags));              \
  }                                                                        \
  int __open##bits##_2(const char *path, int flags) {                      \
    return open_path(AT_FDCWD, path, flags | extra, 0);                    \
  }                                                                        \
  int __openat##bits##_2(int base, const char *path, int flags) {          \
    return open_path(base, path, flags | extra, 0);                        \
  }                                                                        \
  FILE *fopen##bits(const char *path, const char *mode) {                  \
    const char *redirected = REDIRECTED(path);                             \
    enum kind kind = kind_at(path, redirected);                            \
    if (kind == FOREIGN) return REAL(fopen##bits)(redirected, mode);       \
    int fd = open_descriptor(kind, path, strchr(mode, 'e'), false);        \
    return fd < 0 ? NULL : fdopen(fd, mode);                               \
  }

DEFINE_OPEN(, 0)
DEFINE_OPEN(64, O_LARGEFILE)

static mode_t apparent_mode(int fd, mode_t mode) {
  enum kind kind = S_ISSOCK(mode) ? kind_of(fd) : FOREIGN;
  return kind == I2C || kind == NVME ? S_IFCHR | 0666 : mode;
}

/* That a stand-in is a link must not show. */
static int following(int flags, const char *path, const char *redirected) {
  return redirected == path ? flags : flags & ~AT_SYMLINK_NOFOLLOW;
}

#define DEFINE_STAT(bits)                                                                     \
  int fstatat##bits(int base, const char *path, struct stat##bits *status, int flags) {       \
    const char *redirected = REDIRECTED(path);                                                \
    if (REAL(fstatat##bits)(base, redirected, status, following(flags, path, redirected)))    \
      return -1;                                                                              \
    if (flags & AT_EMPTY_PATH) status->st_mode = apparent_mode(base, status->st_mode);        \
    return 0;                                                                                 \
  }                                                                                           \
  int stat##bits(const char *path, struct stat##bits *status) {                               \
    return REAL(stat##bits)(REDIRECTED(path), status);                                        \
  }                                                                                           \
  int lstat##bits(const char *path, struct stat##bits *status) {                              \
    const char *redirected = REDIRECTED(path);                                                \
    return (redirected == path ? REAL(lstat##bits) : REAL(stat##bits))(redirected, status);   \
  }                                                                                           \
  int fstat##bits(int fd, struct stat##bits *status) {                                        \
    if (REAL(fstat##bits)(fd, status)) return -1;                                             \
    status->st_mode = apparent_mode(fd, status->st_mode);                                     \
    return 0;                                                                                 \
  }

DEFINE_STAT()
DEFINE_STAT(64)

int statx(int base, const char *path, int flags, unsigned mask, struct statx *status) {
  const char *redirected = REDIRECTED(path);
  if (REAL(statx)(base, redirected, following(flags, path, redirected), mask, status)) return -1;
  if (flags & AT_EMPTY_PATH) status->stx_mode = apparent_mode(base, status->stx_mode);
  return 0;
}

int access(const char *path, int mode) { return REAL(access)(REDIRECTED(path), mode); }

int eaccess(const char *path, int mode) { return REAL(eaccess)(REDIRECTED(path), mode); }

int euidaccess(const char *path, int mode) { return eaccess(path, mode); }

int faccessat(int base, const char *path, int mode, int flags) {
  return REAL(faccessat)(base, REDIRECTED(path), mode, flags);
}

DIR *opendir(const char *path) { return REAL(opendir)(REDIRECTED(path)); }

/* ls -l asks for these. */

ssize_t getxattr(const char *path, const char *name, void *value, size_t size) {
  return REAL(getxattr)(REDIRECTED(path), name, value, size);
}

ssize_t lgetxattr(const char *path, const char *name, void *value, size_t size) {
  return REAL(lgetxattr)(REDIRECTED(path), name, value, size);
}
