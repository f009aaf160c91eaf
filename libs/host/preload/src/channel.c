/* Connections to the `vssd exec` process, and calls over them. */
#include "preload.h"

#include <pthread.h>
#include <sys/un.h>

#include <linux/netlink.h>

#define MAX_REQUEST_BYTES (2 * 1024 * 1024)
/* Far from the low numbers that programs and shells count on. */
#define SPARE_DESCRIPTOR 512

static const char *const SOCKET_NAMES[] = {
    [FOREIGN] = "calls", [SOCKET] = "socket", [DEVICE] = "device"};

struct request_header {
  uint32_t length, operation, descriptor, argument;
};

struct reply_header {
  uint32_t length;
  int32_t result;
};

/* An idle connection for calls, as inode << 32 | descriptor, or 0. Whoever takes it owns it. */
static uint64_t spare;

const char *directory(void) {
  /* A copy, because programs clear their environment. */
  static char path[sizeof(((struct sockaddr_un *)0)->sun_path) - sizeof("/socket")];
  const char *value = path[0] ? NULL : getenv("VSSD_EXEC_DIR");
  if (value && strlen(value) < sizeof(path)) strcpy(path, value);
  return path;
}

static bool is_shared_netlink(int fd) {
  int protocol;
  if (REAL(getsockopt)(fd, SOL_SOCKET, SO_PROTOCOL, &protocol, &(socklen_t){sizeof(protocol)}))
    return false;
  return protocol == NETLINK_ROUTE || protocol == NETLINK_KOBJECT_UEVENT;
}

enum kind kind_of(int fd) {
  struct sockaddr_un peer = {0};
  socklen_t size = sizeof(peer) - 1;
  size_t length = strlen(directory());
  int saved = errno;
  bool connected = length && !getpeername(fd, (struct sockaddr *)&peer, &size);
  bool netlink = connected && peer.sun_family == AF_NETLINK && is_shared_netlink(fd);
  errno = saved;
  if (netlink) return NETLINK;
  if (!connected || peer.sun_family != AF_UNIX) return FOREIGN;

  if (strncmp(peer.sun_path, directory(), length) || peer.sun_path[length] != '/') return FOREIGN;
  for (enum kind kind = SOCKET; kind <= DEVICE; kind++)
    if (!strcmp(peer.sun_path + length + 1, SOCKET_NAMES[kind])) return kind;
  return FOREIGN;
}

uint32_t inode_of(int fd) {
  struct stat64 status;
  return fd < 0 || REAL(fstat64)(fd, &status) || !S_ISSOCK(status.st_mode) ? 0 : status.st_ino;
}

static int close_and_fail(int fd, int error) {
  close(fd);
  return fail(error);
}

static int dial(enum kind kind, int flags) {
  if (!directory()[0]) return fail(ENETDOWN);
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  stpcpy(stpcpy(stpcpy(address.sun_path, directory()), "/"), SOCKET_NAMES[kind]);
  int fd = REAL(socket)(AF_UNIX, SOCK_STREAM | flags, 0);
  if (fd < 0) return -1;
  while (REAL(connect)(fd, (struct sockaddr *)&address, sizeof(address)))
    if (errno != EINTR) return close_and_fail(fd, ENETDOWN);
  return fd;
}

/* Moves all of `parts` in one direction, and uses them up. */
static bool move(int fd, struct iovec *parts, size_t count, bool sending) {
  size_t moved = 0;
  for (;;) {
    for (; count && moved >= parts->iov_len; parts++, count--) moved -= parts->iov_len;
    if (!count) return true;
    *parts = BYTES((char *)parts->iov_base + moved, parts->iov_len - moved);
    struct msghdr message = {.msg_iov = parts, .msg_iovlen = smaller(count, UIO_MAXIOV)};
    ssize_t result =
        sending ? REAL(sendmsg)(fd, &message, MSG_NOSIGNAL) : REAL(recvmsg)(fd, &message, 0);
    if (result == 0) errno = ENETDOWN;
    if (result <= 0 && errno != EINTR) return false;
    moved = result < 0 ? 0 : result;
  }
}

static bool send_request(int channel, uint32_t descriptor, const struct call *request) {
  struct request_header header = {0, request->operation, descriptor, request->argument};
  struct iovec parts[request->inputs + 1];
  parts[0] = BYTES(&header, sizeof(header));
  for (size_t i = 0; i < request->inputs; i++) {
    parts[i + 1] = request->input[i];
    if (parts[i + 1].iov_len > MAX_REQUEST_BYTES - header.length) return errno = EINVAL, false;
    header.length += parts[i + 1].iov_len;
  }
  return move(channel, parts, request->inputs + 1, true);
}

static bool receive_reply(int channel, const struct call *request, int32_t *result) {
  struct reply_header header;
  if (!move(channel, &BYTES(&header, sizeof(header)), 1, false)) return false;
  *result = header.result;

  size_t left = header.length;
  struct iovec parts[request->outputs + 1];
  for (size_t i = 0; i < request->outputs; i++) {
    parts[i] = BYTES(request->output[i].iov_base, smaller(request->output[i].iov_len, left));
    left -= parts[i].iov_len;
  }
  if (!move(channel, parts, request->outputs, false)) return false;
  for (char dropped[512]; left; left -= smaller(left, sizeof(dropped)))
    if (!move(channel, &BYTES(dropped, smaller(left, sizeof(dropped))), 1, false)) return false;
  return true;
}

/* False if the connection is of no further use. `result` is a negative errno on any failure. */
static bool exchange(int channel, int fd, const struct call *request, int32_t *result) {
  if (send_request(channel, inode_of(fd), request) && receive_reply(channel, request, result))
    return true;
  *result = errno == EFAULT || errno == EINVAL ? -errno : -ENETDOWN;
  return false;
}

int open_descriptor(enum kind kind, const char *name, uint32_t argument, int flags) {
  int fd = dial(kind, flags & O_CLOEXEC ? SOCK_CLOEXEC : 0);
  if (fd < 0) return -1;
  int32_t result;
  exchange(fd, fd, &(struct call){OPEN, argument, .input = &TEXT(name), .inputs = 1}, &result);
  if (result < 0) return close_and_fail(fd, -result);
  if (flags & O_NONBLOCK) fcntl(fd, F_SETFL, O_NONBLOCK);
  return fd;
}

static int take_spare(void) {
  uint64_t taken = __atomic_exchange_n(&spare, 0, __ATOMIC_ACQ_REL);
  int fd = (uint32_t)taken;
  /* The program may have closed it, and used the number for something else. */
  return taken && inode_of(fd) == taken >> 32 ? fd : -1;
}

int move_aside(int fd) {
  int moved = fd < 0 ? -1 : fcntl(fd, F_DUPFD_CLOEXEC, SPARE_DESCRIPTOR);
  if (moved < 0) return fd;
  close(fd);
  return moved;
}

static void keep_spare(int fd) {
  uint64_t none = 0, value = (uint64_t)inode_of(fd) << 32 | fd;
  if (!__atomic_compare_exchange_n(&spare, &none, value, false, __ATOMIC_ACQ_REL, __ATOMIC_RELAXED))
    close(fd);
}

int call(int fd, struct call request) {
  int saved = errno;
  int channel = take_spare();
  if (channel < 0) channel = move_aside(dial(FOREIGN, SOCK_CLOEXEC));
  if (channel < 0) return -1;
  int32_t result;
  if (exchange(channel, fd, &request, &result)) keep_spare(channel);
  else close(channel);
  errno = saved;
  return result < 0 ? fail(-result) : result;
}

/* A child that shared its parent's connection would take its parent's replies. */
static void drop_spare(void) {
  int fd = take_spare();
  if (fd >= 0) close(fd);
}

__attribute__((constructor)) static void start(void) {
  directory();
  pthread_atfork(NULL, NULL, drop_spare);
}
