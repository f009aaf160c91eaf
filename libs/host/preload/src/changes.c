/* The calls that change a file by its path. Hidden files stay as they are, and so do virtual ones. */
#include "resolve.h"

/* Resolves a path that is about to be changed. False, with errno set, if that must fail. */
static bool admit(struct place *place, int base, const char *path, bool follow) {
  if (!resolve(place, base, path, follow)) return false;
  return place->owner == VIRTUAL ? (errno = EPERM, false) : true;
}

/* Evaluates `expression`, in which `where` is where the path leads, if that may be changed. */
#define AT(where, base, path, follow, expression)          \
  ({                                                       \
    struct place where;                                    \
    admit(&where, base, path, follow) ? (expression) : -1; \
  })

#define FOLLOWS(flags) (!((flags) & AT_SYMLINK_NOFOLLOW))

int unlinkat(int base, const char *path, int flags) {
  return AT(it, base, path, false, REAL(unlinkat)(it.base, it.path, flags));
}

int unlink(const char *path) { return unlinkat(AT_FDCWD, path, 0); }

int rmdir(const char *path) { return unlinkat(AT_FDCWD, path, AT_REMOVEDIR); }

int remove(const char *path) { return AT(it, AT_FDCWD, path, false, REAL(remove)(it.path)); }

int renameat2(int old_base, const char *old, int new_base, const char *new, unsigned flags) {
  return AT(from, old_base, old, false,
            AT(to, new_base, new, false,
               REAL(renameat2)(from.base, from.path, to.base, to.path, flags)));
}

int renameat(int old_base, const char *old, int new_base, const char *new) {
  return renameat2(old_base, old, new_base, new, 0);
}

int rename(const char *old, const char *new) { return renameat(AT_FDCWD, old, AT_FDCWD, new); }

int linkat(int old_base, const char *old, int new_base, const char *new, int flags) {
  return AT(from, old_base, old, flags & AT_SYMLINK_FOLLOW,
            AT(to, new_base, new, false,
               REAL(linkat)(from.base, from.path, to.base, to.path, flags)));
}

int link(const char *old, const char *new) { return linkat(AT_FDCWD, old, AT_FDCWD, new, 0); }

int truncate(const char *path, off_t size) {
  return AT(it, AT_FDCWD, path, true, REAL(truncate)(it.path, size));
}

int truncate64(const char *path, off64_t size) {
  return AT(it, AT_FDCWD, path, true, REAL(truncate64)(it.path, size));
}

int fchmodat(int base, const char *path, mode_t mode, int flags) {
  return AT(it, base, path, FOLLOWS(flags), REAL(fchmodat)(it.base, it.path, mode, flags));
}

int chmod(const char *path, mode_t mode) { return fchmodat(AT_FDCWD, path, mode, 0); }

int fchownat(int base, const char *path, uid_t user, gid_t group, int flags) {
  return AT(it, base, path, FOLLOWS(flags), REAL(fchownat)(it.base, it.path, user, group, flags));
}

int chown(const char *path, uid_t user, gid_t group) {
  return fchownat(AT_FDCWD, path, user, group, 0);
}

int lchown(const char *path, uid_t user, gid_t group) {
  return fchownat(AT_FDCWD, path, user, group, AT_SYMLINK_NOFOLLOW);
}
