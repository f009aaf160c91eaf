/* The stat family, which must show stand-ins and connections as the device files that they play. */
#include "resolve.h"

#include <sys/sysmacros.h>

/* The reply to DESCRIBE. */
struct device {
  uint32_t mode, major, minor;
};

static bool describe(int fd, const char *name, struct device *device) {
  int saved = errno;
  struct iovec output = BYTES(device, sizeof(*device));
  bool known = call(fd, (struct call){DESCRIBE, 0, &TEXT(name), &output, 1, 1}) >= 0;
  errno = saved;
  return known;
}

static bool describe_descriptor(int fd, mode_t mode, struct device *device) {
  return S_ISSOCK(mode) && kind_of(fd) == DEVICE && describe(fd, "", device);
}

/* `mode` is what the kernel has said of the place. */
static bool describe_place(const struct place *place, mode_t mode, struct device *device) {
  if (!place->path || !*place->path) return describe_descriptor(place->base, mode, device);
  bool marked = place->owner == VIRTUAL && S_ISREG(mode) && mode & DEVICE_MARK;
  return marked && describe(NO_DESCRIPTOR, place->name, device);
}

#define DISGUISE(status, device) \
  (status->st_mode = device.mode, status->st_rdev = makedev(device.major, device.minor))

#define DEFINE_STAT(type, stat, lstat, fstat, fstatat)                          \
  int fstatat(int base, const char *path, type *status, int flags) {            \
    struct place place;                                                         \
    struct device device;                                                       \
    if (!resolve(&place, base, path, !(flags & AT_SYMLINK_NOFOLLOW)) ||         \
        REAL(fstatat)(place.base, place.path, status, flags))                   \
      return -1;                                                                \
    if (describe_place(&place, status->st_mode, &device)) DISGUISE(status, device); \
    return 0;                                                                   \
  }                                                                             \
  int stat(const char *path, type *status) {                                    \
    return fstatat(AT_FDCWD, path, status, 0);                                  \
  }                                                                             \
  int lstat(const char *path, type *status) {                                   \
    return fstatat(AT_FDCWD, path, status, AT_SYMLINK_NOFOLLOW);                \
  }                                                                             \
  int fstat(int fd, type *status) {                                             \
    struct device device;                                                       \
    if (REAL(fstat)(fd, status)) return -1;                                     \
    if (describe_descriptor(fd, status->st_mode, &device)) DISGUISE(status, device); \
    return 0;                                                                   \
  }

DEFINE_STAT(struct stat, stat, lstat, fstat, fstatat)
DEFINE_STAT(struct stat64, stat64, lstat64, fstat64, fstatat64)

#if __TIMESIZE == 32
/* The start of what a 32-bit program with 64-bit time passes. */
struct stat_time64 {
  uint64_t st_dev, st_ino;
  uint32_t st_mode, st_nlink, st_uid, st_gid;
  uint64_t st_rdev;
};
DEFINE_STAT(struct stat_time64, __stat64_time64, __lstat64_time64, __fstat64_time64,
            __fstatat64_time64)
#endif

/* What programs and libraries built for glibc before 2.33 call. There is only one `version`. */
#define DEFINE_XSTAT(bits)                                                         \
  int __xstat##bits(int version, const char *path, struct stat##bits *status) {    \
    return stat##bits(path, status);                                               \
  }                                                                                \
  int __lxstat##bits(int version, const char *path, struct stat##bits *status) {   \
    return lstat##bits(path, status);                                              \
  }                                                                                \
  int __fxstat##bits(int version, int fd, struct stat##bits *status) {             \
    return fstat##bits(fd, status);                                                \
  }                                                                                \
  int __fxstatat##bits(int version, int base, const char *path,                    \
                       struct stat##bits *status, int flags) {                     \
    return fstatat##bits(base, path, status, flags);                               \
  }

DEFINE_XSTAT()
DEFINE_XSTAT(64)

int statx(int base, const char *path, int flags, unsigned mask, struct statx *status) {
  struct place place;
  struct device device;
  if (!resolve(&place, base, path, !(flags & AT_SYMLINK_NOFOLLOW)) ||
      REAL(statx)(place.base, place.path, flags, mask, status))
    return -1;
  if (!describe_place(&place, status->stx_mode, &device)) return 0;
  status->stx_mode = device.mode;
  status->stx_rdev_major = device.major;
  status->stx_rdev_minor = device.minor;
  return 0;
}
