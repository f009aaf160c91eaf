/* The other calls that take a path or give one. */
#include "resolve.h"

#include <sys/statfs.h>
#include <sys/xattr.h>

/* Evaluates `expression`, in which `place` is where the path leads, unless that is hidden. */
#define AT(base, path, follow, expression)                      \
  ({                                                            \
    struct place place;                                         \
    resolve(&place, base, path, follow) ? (expression) : -1;    \
  })

int faccessat(int base, const char *path, int mode, int flags) {
  bool follow = !(flags & AT_SYMLINK_NOFOLLOW);
  return AT(base, path, follow, REAL(faccessat)(place.base, place.path, mode, flags));
}

int access(const char *path, int mode) {
  return AT(AT_FDCWD, path, true, REAL(access)(place.path, mode));
}

int eaccess(const char *path, int mode) {
  return AT(AT_FDCWD, path, true, REAL(eaccess)(place.path, mode));
}

int euidaccess(const char *path, int mode) { return eaccess(path, mode); }

ssize_t readlinkat(int base, const char *path, char *target, size_t size) {
  return AT(base, path, false, REAL(readlinkat)(place.base, place.path, target, size));
}

ssize_t readlink(const char *path, char *target, size_t size) {
  return readlinkat(AT_FDCWD, path, target, size);
}

int chdir(const char *path) { return AT(AT_FDCWD, path, true, REAL(chdir)(place.path)); }

char *getcwd(char *buffer, size_t size) {
  char *path = REAL(getcwd)(buffer, size);
  const char *name = path ? virtual_name(path) : NULL;
  return name ? memmove(path, name, strlen(name) + 1) : path;
}

char *realpath(const char *path, char *result) {
  struct place place;
  if (!resolve(&place, AT_FDCWD, path, true)) return NULL;
  /* Before glibc 2.36, REAL finds the old realpath, which needs a buffer. */
  char found[PATH_MAX];
  if (!REAL(realpath)(place.path, result ? result : found)) return NULL;
  const char *name = place.owner == VIRTUAL ? place.name : result ? result : found;
  return result ? memmove(result, name, strlen(name) + 1) : strdup(name);
}

char *canonicalize_file_name(const char *path) { return realpath(path, NULL); }

int statfs(const char *path, struct statfs *status) {
  return AT(AT_FDCWD, path, true, REAL(statfs)(place.path, status));
}

int statfs64(const char *path, struct statfs64 *status) {
  return AT(AT_FDCWD, path, true, REAL(statfs64)(place.path, status));
}

/* ls -l asks for these. */

ssize_t getxattr(const char *path, const char *name, void *value, size_t size) {
  return AT(AT_FDCWD, path, true, REAL(getxattr)(place.path, name, value, size));
}

ssize_t lgetxattr(const char *path, const char *name, void *value, size_t size) {
  return AT(AT_FDCWD, path, false, REAL(lgetxattr)(place.path, name, value, size));
}

ssize_t listxattr(const char *path, char *names, size_t size) {
  return AT(AT_FDCWD, path, true, REAL(listxattr)(place.path, names, size));
}

ssize_t llistxattr(const char *path, char *names, size_t size) {
  return AT(AT_FDCWD, path, false, REAL(llistxattr)(place.path, names, size));
}

/* What programs built with _FORTIFY_SOURCE call. The real one ends a program that has no room. */

ssize_t __readlink_chk(const char *path, char *target, size_t size, size_t room) {
  return size > room ? REAL(__readlink_chk)(path, target, size, room)
                     : readlink(path, target, size);
}

ssize_t __readlinkat_chk(int base, const char *path, char *target, size_t size, size_t room) {
  return size > room ? REAL(__readlinkat_chk)(base, path, target, size, room)
                     : readlinkat(base, path, target, size);
}

char *__getcwd_chk(char *buffer, size_t size, size_t room) {
  return size > room ? REAL(__getcwd_chk)(buffer, size, room) : getcwd(buffer, size);
}

char *__realpath_chk(const char *path, char *result, size_t room) {
  return room < PATH_MAX ? REAL(__realpath_chk)(path, result, room) : realpath(path, result);
}
