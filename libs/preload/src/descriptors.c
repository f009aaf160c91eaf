/* The calls that work on any kind of descriptor. */
#include "preload.h"

#include <stdarg.h>
#include <sys/ioctl.h>

/* i2c-dev cuts longer reads and writes short. */
#define MAX_I2C_BYTES 8192

int ioctl(int fd, unsigned long request, ...) {
  va_list arguments;
  va_start(arguments, request);
  void *argument = va_arg(arguments, void *);
  va_end(arguments);

  bool general = request == FIONBIO || request == FIOCLEX || request == FIONCLEX;
  switch (general ? FOREIGN : kind_of(fd)) {
    case MCTP: return mctp_ioctl(fd, request, argument);
    case I2C: return i2c_ioctl(fd, request, argument);
    case NVME: return nvme_ioctl(fd, request, argument);
    default: return REAL(ioctl)(fd, request, argument);
  }
}

ssize_t read(int fd, void *data, size_t length) {
  switch (kind_of(fd)) {
    case MCTP: return recv(fd, data, length, 0);
    case I2C:
      length = smaller(length, MAX_I2C_BYTES);
      return call(fd, (struct call){READ, length, .output = &BYTES(data, length), .outputs = 1});
    case NVME: return fail(EINVAL);
    default: return REAL(read)(fd, data, length);
  }
}

ssize_t write(int fd, const void *data, size_t length) {
  switch (kind_of(fd)) {
    case MCTP: return fail(EDESTADDRREQ);
    case I2C:
      length = smaller(length, MAX_I2C_BYTES);
      return call(fd, (struct call){WRITE, .input = &BYTES(data, length), .inputs = 1});
    case NVME: return fail(EINVAL);
    default: return REAL(write)(fd, data, length);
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
    case MCTP:
      return recvmsg(fd, &(struct msghdr){.msg_iov = (void *)parts, .msg_iovlen = count}, 0);
    default: return each_part(fd, parts, count, false);
  }
}

ssize_t writev(int fd, const struct iovec *parts, int count) {
  if (kind_of(fd) == FOREIGN) return REAL(writev)(fd, parts, count);
  return each_part(fd, parts, count, true);
}

/* What programs built with _FORTIFY_SOURCE call. */
ssize_t __read_chk(int fd, void *data, size_t length, size_t room) {
  return length > room ? REAL(__read_chk)(fd, data, length, room) : read(fd, data, length);
}
