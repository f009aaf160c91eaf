/* Where a path leads under `vssd exec`. */
#ifndef VSSD_RESOLVE_H
#define VSSD_RESOLVE_H

#include "preload.h"

/* A device file of `vssd exec` is a regular file with these bits; see files/tree.ts. */
#define DEVICE_MARK S_ISVTX
#define UNLISTED_MARK S_IXUSR

/* Far below PATH_MAX, since a signal handler may open a file on a stack of 8 KiB. */
#define NAME_BYTES 768

enum owner {
  MACHINE,
  /* A directory of the machine to which `vssd exec` adds entries. */
  MERGED,
  VIRTUAL,
  /* It is the machine's, and the program must not find it. */
  HIDDEN,
};

struct place {
  enum owner owner;
  /* What to give the kernel. Unless the way led through a virtual file, they are the caller's own. */
  int base;
  const char *path;
  /* The absolute path without links, as the program should see it. It points into `backing`. */
  char *name;
  /* That path within the private directory. */
  char backing[NAME_BYTES];
};

#pragma GCC visibility push(hidden)

/* Fills in `place`. False, with ENOENT, for a hidden file; otherwise errno stays as it is. */
bool resolve(struct place *place, int base, const char *path, bool follow);
/* Whether an absolute path is in one of the directories where `vssd exec` adds or hides files. */
bool in_overlay(const char *name);
/* What a path within the private directory is to the program; NULL for any other path. */
const char *virtual_name(const char *path);
/* The mode of a virtual device file's stand-in; 0 for anything else. */
mode_t device_marks(const struct place *place);
/* Writes what /proc says that a descriptor is, and returns false if it cannot. */
bool name_of_descriptor(int fd, char *buffer, size_t size);

#pragma GCC visibility pop

#endif
