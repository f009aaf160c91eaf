/* scandir and glob, which in libc read directories behind this library's back. */
#include "resolve.h"

#include <dirent.h>
#include <glob.h>

typedef int (*comparison)(const void *, const void *);

static DIR *open_directory(int base, const char *path) {
  int fd = openat(base, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  return fd < 0 ? NULL : fdopendir(fd);
}

/* Appends a copy of an entry to a list. If memory runs out, it frees the whole list. */
static bool append(void ***list, int count, const void *entry, size_t size) {
  void **longer = reallocarray(*list, count + 1, sizeof(void *));
  if (longer) *list = longer;
  if (longer && (longer[count] = malloc(size))) return memcpy(longer[count], entry, size);
  while (count) free((*list)[--count]);
  free(*list);
  return false;
}

#define DEFINE_SCANDIR(bits, entry_type)                                                      \
  int scandirat##bits(int base, const char *path, entry_type ***result,                       \
                      int (*wanted)(const entry_type *),                                      \
                      int (*order)(const entry_type **, const entry_type **)) {               \
    struct place place;                                                                       \
    if (!resolve(&place, base, path, true)) return -1;                                        \
    if (!in_overlay(place.name))                                                              \
      return REAL(scandirat##bits)(place.base, place.path, result, wanted, order);            \
    DIR *stream = open_directory(base, path);                                                 \
    if (!stream) return -1;                                                                   \
    void **list = NULL;                                                                       \
    int count = 0;                                                                            \
    for (entry_type *entry; count >= 0 && (entry = readdir##bits(stream));)                   \
      if (!wanted || wanted(entry))                                                           \
        count = append(&list, count, entry, entry->d_reclen) ? count + 1 : -1;                \
    closedir(stream);                                                                         \
    if (count < 0) return fail(ENOMEM);                                                       \
    if (order && count) qsort(list, count, sizeof(*list), (comparison)order);                 \
    *result = (entry_type **)list;                                                            \
    return count;                                                                             \
  }                                                                                           \
  int scandir##bits(const char *path, entry_type ***result, int (*wanted)(const entry_type *), \
                    int (*order)(const entry_type **, const entry_type **)) {                 \
    return scandirat##bits(AT_FDCWD, path, result, wanted, order);                            \
  }

DEFINE_SCANDIR(, struct dirent)
DEFINE_SCANDIR(64, struct dirent64)

/* A WIDEN rule is a pattern, a space, and a wider pattern with braces that takes its place. */
static const char *widened(const char *pattern) {
  size_t length = strlen(pattern);
  for (const char *rule = NULL; (rule = next_rule(WIDEN, rule));)
    if (!strncmp(rule, pattern, length) && rule[length] == ' ') return rule + length + 1;
  return NULL;
}

#define DEFINE_GLOB(glob, type, readdir, stat, lstat)                                        \
  int glob(const char *pattern, int flags, int (*failed)(const char *, int), type *result) { \
    if (flags & GLOB_ALTDIRFUNC) return REAL(glob)(pattern, flags, failed, result);          \
    result->gl_opendir = (void *)opendir;                                                    \
    result->gl_readdir = (void *)readdir;                                                    \
    result->gl_closedir = (void *)closedir;                                                  \
    result->gl_stat = (void *)stat;                                                          \
    result->gl_lstat = (void *)lstat;                                                        \
    const char *wider = widened(pattern);                                                    \
    flags |= GLOB_ALTDIRFUNC | (wider ? GLOB_BRACE : 0);                                     \
    int outcome = REAL(glob)(wider ? wider : pattern, flags, failed, result);                \
    result->gl_flags &= ~GLOB_ALTDIRFUNC;                                                    \
    return outcome;                                                                          \
  }

DEFINE_GLOB(glob, glob_t, readdir, stat, lstat)
DEFINE_GLOB(glob64, glob64_t, readdir64, stat64, lstat64)

#if __TIMESIZE == 32
extern int __stat64_time64(), __lstat64_time64();
DEFINE_GLOB(__glob64_time64, glob64_t, readdir64, __stat64_time64, __lstat64_time64)
#endif
