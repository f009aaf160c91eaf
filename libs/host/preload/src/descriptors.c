/* The calls that work on any kind of descriptor. */
#include "preload.h"

#include <stdarg.h>
#include <sys/ioctl.h>

/* i2c-dev cuts longer reads and writes short, and no other device has any. */
#define MAX_DEVICE_BYTES 8192

static bool is_forwarded(int fd, unsigned long request) {
  if (request == FIONBIO || request == FIOCLEX || request == FIONCLEX) return false;
  enum kind kind = kind_of(fd);
  return kind == SOCKET || kind == DEVICE;
}

#define DEFINE_IOCTL(ioctl)                                                 \
  int ioctl(int fd, unsigned long request, ...) {                           \
    va_list arguments;                                                      \
    va_start(arguments, request);                                           \
    void *argument = va_arg(arguments, void *);                             \
    va_end(arguments);                                                      \
    return is_forwarded(fd, request) ? forward_ioctl(fd, request, argument) \
                                     : REAL(ioctl)(fd, request, argument);  \
  }

DEFINE_IOCTL(ioctl)
#if __TIMESIZE == 32
DEFINE_IOCTL(__ioctl_time64)
#endif

ssize_t read(int fd, void *data, size_t length) {
  switch (kind_of(fd)) {
    case FOREIGN: {
      ssize_t result = REAL(read)(fd, data, length);
      rename_watches(fd, data, result);
      return result;
    }
    case DEVICE:
      length = smaller(length, MAX_DEVICE_BYTES);
      return call(fd, (struct call){READ, length, .output = &BYTES(data, length), .outputs = 1});
    default: return recv(fd, data, length, 0);
  }
}

ssize_t write(int fd, const void *data, size_t length) {
  switch (kind_of(fd)) {
    case FOREIGN: return REAL(write)(fd, data, length);
    case DEVICE:
      length = smaller(length, MAX_DEVICE_BYTES);
      return call(fd, (struct call){WRITE, .input = &BYTES(data, length), .inputs = 1});
    default: return send(fd, data, length, 0);
  }
}

/* Like the kernel, makes one transfer of each part that is not empty. */
static ssize_t each_part(int fd, const struct iovec *parts, int count, bool writing) {
  ssize_t total = 0;
  for (const struct iovec *part = parts; part < parts + count; part++) {
    if (!part->iov_len) continue;
    ssize_t moved = writing ? write(fd, part->iov_base, part->iov_len)
                            : read(fd, part->iov_base, part->iov_len);
    if (moved < 0) return total ? total : -1;
    total += moved;
    if ((size_t)moved < part->iov_len) break;
  }
  return total;
}

ssize_t readv(int fd, const struct iovec *parts, int count) {
  switch (kind_of(fd)) {
    case FOREIGN: return REAL(readv)(fd, parts, count);
    case DEVICE: return each_part(fd, parts, count, false);
    default: return recvmsg(fd, &(struct msghdr){.msg_iov = (void *)parts, .msg_iovlen = count}, 0);
  }
}

ssize_t writev(int fd, const struct iovec *parts, int count) {
  switch (kind_of(fd)) {
    case FOREIGN: return REAL(writev)(fd, parts, count);
    case DEVICE: return each_part(fd, parts, count, true);
    default: return sendmsg(fd, &(struct msghdr){.msg_iov = (void *)parts, .msg_iovlen = count}, 0);
  }
}

/* What programs built with _FORTIFY_SOURCE call. */
ssize_t __read_chk(int fd, void *data, size_t length, size_t room) {
  return length > room ? REAL(__read_chk)(fd, data, length, room) : read(fd, data, length);
}
