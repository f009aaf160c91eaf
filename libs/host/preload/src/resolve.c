/*
 * Follows a path as the kernel would, one component at a time, so that every spelling of a file
 * gets the same verdict: relative, below a descriptor, or through links.
 *
 * In an overlaid directory, a file of the private tree stands in for the machine's own. Only
 * directories that both have are merged. A path that touches nothing virtual or hidden goes to
 * the kernel as the program wrote it, whatever this walk made of it. One that the walk cannot
 * follow, as it is too long or starts in a deleted directory, can be hidden but not virtual.
 */
#include "resolve.h"

#include <fnmatch.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>

#define TREE "/root"
#define MAX_LINKS 40

struct walk {
  struct place *place;
  /* Of the name so far. */
  size_t length;
  /* The length of the name where it became virtual; 0 while it is not. */
  size_t virtual_from;
  bool touched_virtual, gave_up;
  /* What is left to follow lies at the end of the buffer, so that a link's target fits before it. */
  char *rest, buffer[NAME_BYTES];
};

/* The length of `prefix` if it is `path` or a directory above it; otherwise 0. */
static size_t leads_to(const char *prefix, const char *path) {
  size_t length = strlen(prefix);
  return !strncmp(path, prefix, length) && (!path[length] || path[length] == '/') ? length : 0;
}

static bool is_below(enum rule kind, const char *name) {
  for (const char *rule = NULL; (rule = next_rule(kind, rule));)
    if (leads_to(rule, name)) return true;
  return false;
}

bool in_overlay(const char *name) { return is_below(OVERLAY, name) && !is_below(EXEMPT, name); }

static bool is_hidden(const char *name) {
  for (const char *rule = NULL; (rule = next_rule(HIDE, rule));)
    if (!fnmatch(rule, name, FNM_LEADING_DIR)) return true;
  return false;
}

const char *virtual_name(const char *path) {
  size_t length = leads_to(directory(), path);
  if (!length || !leads_to(TREE, path + length)) return NULL;
  const char *name = path + length + strlen(TREE);
  return *name ? name : "/";
}

static mode_t mode_of(const char *path, int flags) {
  struct stat64 status;
  return REAL(fstatat64)(AT_FDCWD, path, &status, flags) ? 0 : status.st_mode;
}

mode_t device_marks(const struct place *place) {
  if (place->owner != VIRTUAL) return 0;
  int saved = errno;
  mode_t mode = mode_of(place->path, AT_SYMLINK_NOFOLLOW);
  errno = saved;
  return S_ISREG(mode) && mode & DEVICE_MARK ? mode : 0;
}

bool name_of_descriptor(int fd, char *buffer, size_t size) {
  char link[32];
  snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
  ssize_t length = REAL(readlink)(link, buffer, size - 1);
  buffer[length < 0 ? 0 : length] = '\0';
  return length > 0 && (size_t)length < size - 1;
}

/* Who has the name so far, given that its directory is the machine's. */
static enum owner owner_of(const struct place *place) {
  if (!in_overlay(place->name)) return MACHINE;
  bool hidden = is_hidden(place->name);
  mode_t ours = mode_of(place->backing, AT_SYMLINK_NOFOLLOW);
  if (!ours) return hidden ? HIDDEN : MACHINE;
  return S_ISDIR(ours) && !hidden && S_ISDIR(mode_of(place->name, 0)) ? MERGED : VIRTUAL;
}

static void cut(struct walk *walk, size_t length) {
  walk->place->name[walk->length = length] = '\0';
  if (length < walk->virtual_from) walk->virtual_from = 0;
}

static void go_up(struct walk *walk) {
  const char *slash = strrchr(walk->place->name, '/');
  cut(walk, slash ? slash - walk->place->name : 0);
}

/* Adds a component to the name, and leaves room for a last "/.". */
static bool go_down(struct walk *walk, const char *component, size_t length) {
  struct place *place = walk->place;
  char *end = place->name + walk->length;
  if (end + length + sizeof("//.") > place->backing + sizeof(place->backing)) return false;
  *end = '/';
  memcpy(end + 1, component, length);
  cut(walk, walk->length + 1 + length);
  return true;
}

/* Puts the path at the start of the buffer before what is left to follow. */
static void follow_first(struct walk *walk) {
  const char *path = virtual_name(walk->buffer);
  if (path) walk->touched_virtual = true;
  else path = walk->buffer;
  if (*path == '/') cut(walk, 0);
  size_t length = strlen(path);
  walk->rest = memmove(walk->rest - length, path, length);
}

static bool start(struct walk *walk, int base, const char *path) {
  size_t size = strlen(path) + 1;
  if (size + sizeof("//") > sizeof(walk->buffer)) return false;
  walk->rest = memcpy(walk->buffer + sizeof(walk->buffer) - size, path, size);
  if (*path == '/') return true;

  *--walk->rest = '/';
  size_t room = walk->rest - walk->buffer;
  bool known = base == AT_FDCWD ? syscall(SYS_getcwd, walk->buffer, room) > 0
                                : name_of_descriptor(base, walk->buffer, room);
  if (!known || walk->buffer[0] != '/') return false;
  /* The kernel's name for a directory has no links, so only one of ours needs a second look. */
  if (in_overlay(walk->buffer) || virtual_name(walk->buffer)) follow_first(walk);
  else if (walk->buffer[1]) return go_down(walk, walk->buffer + 1, strlen(walk->buffer + 1));
  return true;
}

/* Stops at the end, or at the first component that is missing or hidden. */
static enum owner run(struct walk *walk, bool follow) {
  struct place *place = walk->place;
  for (int links = 0;;) {
    const char *component = walk->rest + strspn(walk->rest, "/");
    size_t length = strcspn(component, "/");
    if (!length) return walk->virtual_from ? VIRTUAL : owner_of(place);
    walk->rest = (char *)component + length;
    if (length <= 2 && !strncmp(component, "..", length)) {
      if (length == 2) go_up(walk);
      continue;
    }

    if (!go_down(walk, component, length)) return walk->gave_up = true, MACHINE;
    enum owner owner = walk->virtual_from ? VIRTUAL : owner_of(place);
    if (owner == VIRTUAL && !walk->virtual_from) walk->virtual_from = walk->length;
    if (owner == VIRTUAL) walk->touched_virtual = true;
    if (owner == HIDDEN || (!*walk->rest && !follow)) return owner;

    const char *path = owner == VIRTUAL ? place->backing : place->name;
    ssize_t room = walk->rest - walk->buffer - 1;
    ssize_t size = room > 0 ? REAL(readlink)(path, walk->buffer, room) : room;
    if (size == room) return walk->gave_up = true, MACHINE;
    if (size < 0 && errno == EINVAL && *walk->rest) continue;
    if (size < 0 || ++links > MAX_LINKS) return owner;
    walk->buffer[size] = '\0';
    go_up(walk);
    follow_first(walk);
  }
}

/* False if the walk cannot follow the path. */
static bool locate(struct place *place, int base, const char *path, bool follow) {
  struct walk walk = {place};
  cut(&walk, 0);
  if (!start(&walk, base, path)) return false;
  place->owner = run(&walk, follow);
  if (walk.gave_up) return false;
  if (!walk.length) go_down(&walk, "", 0);
  if (!walk.touched_virtual) return true;
  const char *found = place->owner == VIRTUAL ? place->backing : place->name;
  /* The kernel must still fail at the component where the walk has stopped. */
  bool needs_directory = *walk.rest || path[strlen(path) - 1] == '/';
  if (needs_directory && !S_ISDIR(mode_of(found, 0))) strcat(place->name, "/.");
  place->base = AT_FDCWD;
  place->path = found;
  return true;
}

/* Lets the kernel follow the path, and name the file where it ends. */
static enum owner ask_kernel(struct place *place, bool follow) {
  int fd = REAL(openat)(place->base, place->path, O_PATH | O_CLOEXEC | (follow ? 0 : O_NOFOLLOW));
  *place->name = '\0';
  if (fd < 0) return MACHINE;
  name_of_descriptor(fd, place->name, place->backing + sizeof(place->backing) - place->name);
  close(fd);
  return is_hidden(place->name) ? HIDDEN : MACHINE;
}

/* A device file can have any name; sysfs tells what its number stands for. */
__attribute__((noinline)) static bool is_alias_of_hidden(const struct place *place, bool follow) {
  struct stat64 status;
  if (!next_rule(HIDE, NULL) ||
      REAL(fstatat64)(place->base, place->path, &status, follow ? 0 : AT_SYMLINK_NOFOLLOW) ||
      !(S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode)))
    return false;
  char name[NAME_BYTES];
  snprintf(name, sizeof(name), "/sys/dev/%s/%u:%u", S_ISCHR(status.st_mode) ? "char" : "block",
           major(status.st_rdev), minor(status.st_rdev));
  int fd = REAL(openat)(AT_FDCWD, name, O_PATH | O_CLOEXEC);
  if (fd < 0) return false;
  name_of_descriptor(fd, name, sizeof(name));
  close(fd);
  return is_hidden(name);
}

bool resolve(struct place *place, int base, const char *path, bool follow) {
  place->owner = MACHINE;
  place->base = base;
  place->path = path;
  place->name = stpcpy(stpcpy(place->backing, directory()), TREE);
  /* libc declares paths to be non-null, and the compiler would drop a plain test. */
  const char *volatile given = path;
  if (!given || !*path || !directory()[0]) return true;

  int saved = errno;
  if (!locate(place, base, path, follow)) place->owner = ask_kernel(place, follow);
  if (place->owner == MACHINE && is_alias_of_hidden(place, follow)) place->owner = HIDDEN;
  errno = place->owner == HIDDEN ? ENOENT : saved;
  return place->owner != HIDDEN;
}
