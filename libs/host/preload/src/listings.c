/*
 * Directory streams. In an overlaid directory a stream leaves out what is hidden, and after the
 * machine's entries it goes on with those of the private tree.
 */
#include "resolve.h"

#include <dirent.h>

#define MAX_LISTINGS 256

struct listing {
  /* For a merged directory, the stream of the private tree. */
  DIR *additions;
  bool reading_additions;
};

/* A thread takes a free slot by storing its stream there; only that stream's user touches it then. */
static DIR *streams[MAX_LISTINGS];
static struct listing listings[MAX_LISTINGS];
static int open_listings;

static struct listing *listing_of(DIR *stream) {
  if (!__atomic_load_n(&open_listings, __ATOMIC_ACQUIRE)) return NULL;
  for (size_t i = 0; i < MAX_LISTINGS; i++)
    if (__atomic_load_n(&streams[i], __ATOMIC_ACQUIRE) == stream) return &listings[i];
  return NULL;
}

static DIR *track(DIR *stream, const struct place *place) {
  if (!stream || !in_overlay(place->name)) return stream;
  for (size_t i = 0; i < MAX_LISTINGS; i++) {
    DIR *none = NULL;
    if (!__atomic_compare_exchange_n(&streams[i], &none, stream, false, __ATOMIC_ACQ_REL,
                                     __ATOMIC_RELAXED))
      continue;
    listings[i] = (struct listing){place->owner == MERGED ? REAL(opendir)(place->backing) : NULL};
    __atomic_add_fetch(&open_listings, 1, __ATOMIC_ACQ_REL);
    return stream;
  }
  REAL(closedir)(stream);
  return errno = EMFILE, NULL;
}

DIR *opendir(const char *path) {
  struct place place;
  return resolve(&place, AT_FDCWD, path, true) ? track(REAL(opendir)(place.path), &place) : NULL;
}

DIR *fdopendir(int fd) {
  struct place place;
  return resolve(&place, fd, ".", true) ? track(REAL(fdopendir)(fd), &place) : NULL;
}

int closedir(DIR *stream) {
  DIR *volatile given = stream;
  struct listing *listing = given ? listing_of(stream) : NULL;
  if (listing) {
    if (listing->additions) REAL(closedir)(listing->additions);
    __atomic_sub_fetch(&open_listings, 1, __ATOMIC_ACQ_REL);
    __atomic_store_n(&streams[listing - listings], NULL, __ATOMIC_RELEASE);
  }
  return REAL(closedir)(stream);
}

void rewinddir(DIR *stream) {
  struct listing *listing = listing_of(stream);
  if (listing && listing->additions) {
    REAL(rewinddir)(listing->additions);
    listing->reading_additions = false;
  }
  REAL(rewinddir)(stream);
}

static unsigned char type_of(DIR *stream, const char *name) {
  struct stat64 status;
  return fstatat64(dirfd(stream), name, &status, 0) ? DT_UNKNOWN : IFTODT(status.st_mode);
}

/* Whether the program gets to see an entry. It may correct the entry's type. */
static bool shows(DIR *stream, const struct listing *listing, const char *name,
                  unsigned char *type) {
  if (!strcmp(name, ".") || !strcmp(name, "..")) return !listing->reading_additions;
  struct place place;
  if (!resolve(&place, dirfd(stream), name, false)) return false;
  /* What both trees have comes once: a merged directory from the machine, the rest from ours. */
  if (listing->additions && listing->reading_additions != (place.owner == VIRTUAL)) return false;
  /* A link to a hidden file goes too, or lspci and its like would stumble over it. */
  if (place.owner != VIRTUAL) return *type != DT_LNK || resolve(&place, dirfd(stream), name, true);
  mode_t marks = device_marks(&place);
  if (marks & UNLISTED_MARK) return false;
  if (marks) *type = type_of(stream, name);
  return true;
}

#define DEFINE_READDIR(bits)                                                               \
  struct dirent##bits *readdir##bits(DIR *stream) {                                        \
    struct listing *listing = listing_of(stream);                                          \
    if (!listing) return REAL(readdir##bits)(stream);                                      \
    for (int saved = errno;; errno = saved) {                                              \
      DIR *source = listing->reading_additions ? listing->additions : stream;              \
      struct dirent##bits *entry = REAL(readdir##bits)(source);                            \
      if (!entry && (listing->reading_additions || !listing->additions)) return NULL;      \
      if (!entry) listing->reading_additions = true;                                       \
      else if (shows(stream, listing, entry->d_name, &entry->d_type))                      \
        return errno = saved, entry;                                                       \
    }                                                                                      \
  }                                                                                        \
  int readdir##bits##_r(DIR *stream, struct dirent##bits *copy,                            \
                        struct dirent##bits **result) {                                    \
    if (!listing_of(stream)) return REAL(readdir##bits##_r)(stream, copy, result);         \
    struct dirent##bits *entry = readdir##bits(stream);                                    \
    *result = entry ? memcpy(copy, entry, smaller(entry->d_reclen, sizeof(*copy))) : NULL; \
    return 0;                                                                              \
  }

#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
DEFINE_READDIR()
DEFINE_READDIR(64)
