/*
 * A watch on a merged directory is two: one on the machine's, and a twin on that of the private
 * tree. The program knows only the first, so the twin's events get its number as they are read.
 */
#include "resolve.h"

#include <stddef.h>
#include <sys/inotify.h>

#define MAX_TWINS 64
#define TWIN_EVENTS (IN_CREATE | IN_DELETE | IN_MOVE)

/* A slot is free while its `watch` is 0. */
static struct twin {
  int watch, fd, twin;
} twins[MAX_TWINS];

#define EACH_TWIN_OF(descriptor, each)                            \
  for (struct twin *each = twins; each < twins + MAX_TWINS; each++) \
    if (__atomic_load_n(&each->watch, __ATOMIC_ACQUIRE) > 0 && each->fd == (descriptor))

static bool has_twins;

/* What has the same numbers is left from an earlier call, or from a descriptor that was closed. */
static void forget(int fd, int watch) {
  EACH_TWIN_OF(fd, each)
    if (each->watch == watch || each->twin == watch) __atomic_store_n(&each->watch, 0, __ATOMIC_RELEASE);
}

static bool remember(int fd, int watch, int twin) {
  forget(fd, twin);
  for (struct twin *each = twins; each < twins + MAX_TWINS; each++) {
    int none = 0;
    if (!__atomic_compare_exchange_n(&each->watch, &none, -1, false, __ATOMIC_ACQ_REL, __ATOMIC_RELAXED))
      continue;
    each->fd = fd;
    each->twin = twin;
    __atomic_store_n(&each->watch, watch, __ATOMIC_RELEASE);
    __atomic_store_n(&has_twins, true, __ATOMIC_RELEASE);
    return true;
  }
  return false;
}

int inotify_add_watch(int fd, const char *path, uint32_t mask) {
  struct place place;
  if (!resolve(&place, AT_FDCWD, path, !(mask & IN_DONT_FOLLOW))) return -1;
  int watch = REAL(inotify_add_watch)(fd, place.path, mask);
  if (watch < 0) return -1;
  bool twinned = place.owner == MERGED && mask & TWIN_EVENTS;
  if (twinned || !(mask & IN_MASK_ADD)) forget(fd, watch);
  if (!twinned) return watch;
  int twin = REAL(inotify_add_watch)(fd, place.backing, mask & (TWIN_EVENTS | IN_MASK_ADD));
  if (twin >= 0 && !remember(fd, watch, twin)) REAL(inotify_rm_watch)(fd, twin);
  return watch;
}

int inotify_rm_watch(int fd, int watch) {
  EACH_TWIN_OF(fd, each)
    if (each->watch == watch) REAL(inotify_rm_watch)(fd, each->twin);
  return REAL(inotify_rm_watch)(fd, watch);
}

static bool is_inotify(int fd) {
  char name[32];
  int saved = errno;
  name_of_descriptor(fd, name, sizeof(name));
  errno = saved;
  return !strcmp(name, "anon_inode:inotify");
}

void rename_watches(int fd, char *events, ssize_t length) {
  if (length <= 0 || !__atomic_load_n(&has_twins, __ATOMIC_ACQUIRE)) return;
  EACH_TWIN_OF(fd, each) {
    if (!is_inotify(fd)) return;
    struct inotify_event event;
    for (char *next = events; next + sizeof(event) <= events + length; next += sizeof(event) + event.len) {
      memcpy(&event, next, sizeof(event));
      if (event.wd == each->twin)
        memcpy(next + offsetof(struct inotify_event, wd), &each->watch, sizeof(event.wd));
    }
  }
}
