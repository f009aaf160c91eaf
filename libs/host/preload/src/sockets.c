/*
 * The socket calls. An AF_MCTP socket holds one byte for each waiting message, so that poll and
 * epoll work on it. What concerns netlink goes to netlink.c.
 */
#include "preload.h"

#include <linux/netlink.h>

#define SOL_MCTP 285
#define MCTP_OPT_ADDR_EXT 1
#define EXTENDED_ADDRESS_BYTES 52
#define MAX_MESSAGE_BYTES 65535

/* This process has opened a socket, and has not yet sent through this library. */
static bool has_unused_socket;

int socket(int domain, int type, int protocol) {
  if (domain != AF_MCTP) return REAL(socket)(domain, type, protocol);
  if (protocol) return fail(EPROTONOSUPPORT);
  if ((type & ~(SOCK_CLOEXEC | SOCK_NONBLOCK)) != SOCK_DGRAM) return fail(ESOCKTNOSUPPORT);
  has_unused_socket = true;
  int flags = (type & SOCK_CLOEXEC ? O_CLOEXEC : 0) | (type & SOCK_NONBLOCK ? O_NONBLOCK : 0);
  return open_descriptor(SOCKET, "socket:mctp", getpid(), flags);
}

/* The last chance for `vssd exec` to see whether the process went through io_uring instead. */
__attribute__((destructor)) static void report_exit(void) {
  if (has_unused_socket) call(NO_DESCRIPTOR, (struct call){REPORT_EXIT, .argument = getpid()});
}

int bind(int fd, const struct sockaddr *address, socklen_t size) {
  enum kind kind = kind_of(fd);
  if (kind == SOCKET) return call(fd, (struct call){BIND, .input = &BYTES(address, size), .inputs = 1});
  if (REAL(bind)(fd, address, size)) return -1;
  uint32_t groups = kind == NETLINK ? ((const struct sockaddr_nl *)address)->nl_groups : 0;
  if (groups) netlink_subscribe(fd, groups, ~groups);
  return 0;
}

int connect(int fd, const struct sockaddr *address, socklen_t size) {
  if (kind_of(fd) != SOCKET) return REAL(connect)(fd, address, size);
  return call(fd, (struct call){CONNECT, .input = &BYTES(address, size), .inputs = 1});
}

static bool is_membership(int fd, int level, int name, socklen_t size) {
  return level == SOL_NETLINK && size >= sizeof(int) && kind_of(fd) == NETLINK &&
         (name == NETLINK_ADD_MEMBERSHIP || name == NETLINK_DROP_MEMBERSHIP);
}

static int set_membership(int fd, int name, const unsigned *group, socklen_t size) {
  int result = REAL(setsockopt)(fd, SOL_NETLINK, name, group, size);
  /* A kernel from before MCTP does not know its group. */
  if ((result && errno != EINVAL) || *group < 1 || *group > 64) return result;
  uint64_t bit = 1ull << (*group - 1), joined = name == NETLINK_ADD_MEMBERSHIP ? bit : 0;
  return netlink_subscribe(fd, joined, bit & ~joined) ? 0 : result;
}

static int set_mctp_option(int fd, int name, const int *value, socklen_t size) {
  if (name != MCTP_OPT_ADDR_EXT) return fail(ENOPROTOOPT);
  if (size != sizeof(int)) return fail(EINVAL);
  return call(fd, (struct call){SET_EXTENDED, .argument = *value != 0});
}

static bool is_own_option(int fd, int level, int name) {
  bool identity = level == SOL_SOCKET && (name == SO_DOMAIN || name == SO_TYPE);
  return (level == SOL_MCTP || identity) && kind_of(fd) == SOCKET;
}

static int get_own_option(int fd, int level, int name, void *value, socklen_t *size) {
  if (level == SOL_MCTP && name != MCTP_OPT_ADDR_EXT) return fail(ENOPROTOOPT);
  if (*size < sizeof(int)) return fail(EINVAL);
  int result = name == SO_DOMAIN ? AF_MCTP : SOCK_DGRAM;
  if (level == SOL_MCTP) result = call(fd, (struct call){.operation = GET_EXTENDED});
  if (result < 0) return -1;
  memcpy(value, &result, *size = sizeof(result));
  return 0;
}

/* Lays out an address followed by the message's data. Returns the length of that data. */
static size_t gather(struct iovec *parts, struct iovec address, const struct msghdr *message) {
  size_t length = 0;
  parts[0] = address;
  for (size_t i = 0; i < message->msg_iovlen; i++) {
    parts[i + 1] = message->msg_iov[i];
    length += smaller(parts[i + 1].iov_len, MAX_MESSAGE_BYTES + 1);
  }
  return length;
}

static ssize_t mctp_send(int fd, const struct msghdr *message) {
  has_unused_socket = false;
  if (!message->msg_name) return fail(EDESTADDRREQ);
  size_t size = smaller(message->msg_namelen, EXTENDED_ADDRESS_BYTES);
  struct iovec parts[message->msg_iovlen + 1];
  if (gather(parts, BYTES(message->msg_name, size), message) > MAX_MESSAGE_BYTES)
    return fail(EMSGSIZE);
  return call(fd, (struct call){SEND, size, .input = parts, .inputs = COUNT(parts)});
}

static ssize_t mctp_receive(int fd, struct msghdr *message, int flags) {
  if (flags & ~(MSG_DONTWAIT | MSG_PEEK | MSG_TRUNC)) return fail(EOPNOTSUPP);
  struct {
    uint32_t size;
    char address[EXTENDED_ADDRESS_BYTES];
  } sender;
  struct iovec parts[message->msg_iovlen + 1];
  size_t room = gather(parts, BYTES(&sender, sizeof(sender)), message);
  struct call request = {RECEIVE, !!(flags & MSG_PEEK), .output = parts, .outputs = COUNT(parts)};

  int length;
  do {
    /* Waiting on the descriptor itself gives O_NONBLOCK, SO_RCVTIMEO and EINTR their meaning. */
    char byte;
    ssize_t waiting = REAL(recv)(fd, &byte, 1, flags & ~MSG_TRUNC);
    if (waiting <= 0) return waiting ? -1 : fail(ENETDOWN);
    length = call(fd, request);
    /* Another thread may have taken the message that this one only peeked at. */
  } while (length < 0 && errno == EAGAIN);
  if (length < 0) return -1;

  if (message->msg_name) {
    memcpy(message->msg_name, sender.address, smaller(sender.size, message->msg_namelen));
    message->msg_namelen = sender.size;
  }
  message->msg_controllen = 0;
  message->msg_flags = (size_t)length > room ? MSG_TRUNC : 0;
  return flags & MSG_TRUNC ? (size_t)length : smaller(length, room);
}

/* SOCKET or NETLINK if this library has a part in the descriptor's messages; otherwise FOREIGN. */
static enum kind socket_kind(int fd) {
  enum kind kind = kind_of(fd);
  return kind == DEVICE ? FOREIGN : kind;
}

static ssize_t send_one(enum kind kind, int fd, const struct msghdr *message, int flags) {
  if (message->msg_iovlen > UIO_MAXIOV) return fail(EMSGSIZE);
  return kind == NETLINK ? netlink_send(fd, message, flags) : mctp_send(fd, message);
}

static ssize_t receive_one(enum kind kind, int fd, struct msghdr *message, int flags) {
  if (message->msg_iovlen > UIO_MAXIOV) return fail(EMSGSIZE);
  return (kind == NETLINK ? netlink_receive : mctp_receive)(fd, message, flags);
}

static int send_many(enum kind kind, int fd, struct mmsghdr *messages, unsigned count, int flags) {
  for (unsigned i = 0; i < count; i++) {
    ssize_t length = send_one(kind, fd, &messages[i].msg_hdr, flags);
    if (length < 0) return i ? (int)i : -1;
    messages[i].msg_len = length;
  }
  return count;
}

/* With a timeout, it returns whatever has arrived with the first message. */
static int receive_many(enum kind kind, int fd, struct mmsghdr *messages, unsigned count, int flags,
                        bool timed) {
  for (unsigned i = 0; i < count; i++) {
    ssize_t length = receive_one(kind, fd, &messages[i].msg_hdr, flags & ~MSG_WAITFORONE);
    if (length < 0) return i ? (int)i : -1;
    messages[i].msg_len = length;
    if (timed || flags & MSG_WAITFORONE) flags |= MSG_DONTWAIT;
  }
  return count;
}

/* These have other names in a 32-bit program with 64-bit time. */
#define DEFINE_TIMED_CALLS(setsockopt, getsockopt, sendmsg, recvmsg, sendmmsg, recvmmsg)           \
  int setsockopt(int fd, int level, int name, const void *value, socklen_t size) {                 \
    if (level == SOL_MCTP && kind_of(fd) == SOCKET) return set_mctp_option(fd, name, value, size); \
    if (is_membership(fd, level, name, size)) return set_membership(fd, name, value, size);        \
    return REAL(setsockopt)(fd, level, name, value, size);                                         \
  }                                                                                                \
  int getsockopt(int fd, int level, int name, void *value, socklen_t *size) {                      \
    return is_own_option(fd, level, name) ? get_own_option(fd, level, name, value, size)           \
                                          : REAL(getsockopt)(fd, level, name, value, size);        \
  }                                                                                                \
  ssize_t sendmsg(int fd, const struct msghdr *message, int flags) {                               \
    enum kind kind = socket_kind(fd);                                                              \
    return kind ? send_one(kind, fd, message, flags) : REAL(sendmsg)(fd, message, flags);          \
  }                                                                                                \
  ssize_t recvmsg(int fd, struct msghdr *message, int flags) {                                     \
    enum kind kind = socket_kind(fd);                                                              \
    return kind ? receive_one(kind, fd, message, flags) : REAL(recvmsg)(fd, message, flags);       \
  }                                                                                                \
  int sendmmsg(int fd, struct mmsghdr *messages, unsigned count, int flags) {                      \
    enum kind kind = socket_kind(fd);                                                              \
    return kind ? send_many(kind, fd, messages, count, flags)                                      \
                : REAL(sendmmsg)(fd, messages, count, flags);                                      \
  }                                                                                                \
  int recvmmsg(int fd, struct mmsghdr *messages, unsigned count, int flags,                        \
               struct timespec *timeout) {                                                         \
    enum kind kind = socket_kind(fd);                                                              \
    return kind ? receive_many(kind, fd, messages, count, flags, timeout)                          \
                : REAL(recvmmsg)(fd, messages, count, flags, timeout);                             \
  }

DEFINE_TIMED_CALLS(setsockopt, getsockopt, sendmsg, recvmsg, sendmmsg, recvmmsg)
#if __TIMESIZE == 32
DEFINE_TIMED_CALLS(__setsockopt64, __getsockopt64, __sendmsg64, __recvmsg64, __sendmmsg64,
                   __recvmmsg64)
#endif

ssize_t sendto(int fd, const void *data, size_t length, int flags, const struct sockaddr *address,
               socklen_t size) {
  enum kind kind = socket_kind(fd);
  if (!kind) return REAL(sendto)(fd, data, length, flags, address, size);
  struct msghdr message = {.msg_name = (void *)address, .msg_namelen = size,
                           .msg_iov = &BYTES(data, length), .msg_iovlen = 1};
  return send_one(kind, fd, &message, flags);
}

ssize_t recvfrom(int fd, void *data, size_t length, int flags, struct sockaddr *address,
                 socklen_t *size) {
  enum kind kind = socket_kind(fd);
  if (!kind) return REAL(recvfrom)(fd, data, length, flags, address, size);
  struct msghdr message = {.msg_name = address, .msg_namelen = address ? *size : 0,
                           .msg_iov = &BYTES(data, length), .msg_iovlen = 1};
  ssize_t result = receive_one(kind, fd, &message, flags);
  if (result >= 0 && address) *size = message.msg_namelen;
  return result;
}

ssize_t send(int fd, const void *data, size_t length, int flags) {
  return sendto(fd, data, length, flags, (struct sockaddr *)NULL, 0);
}

ssize_t recv(int fd, void *data, size_t length, int flags) {
  return recvfrom(fd, data, length, flags, (struct sockaddr *)NULL, NULL);
}

/* What programs built with _FORTIFY_SOURCE call. */

ssize_t __recv_chk(int fd, void *data, size_t length, size_t room, int flags) {
  if (length > room) return REAL(__recv_chk)(fd, data, length, room, flags);
  return recv(fd, data, length, flags);
}

ssize_t __recvfrom_chk(int fd, void *data, size_t length, size_t room, int flags,
                       struct sockaddr *address, socklen_t *size) {
  if (length > room) return REAL(__recvfrom_chk)(fd, data, length, room, flags, address, size);
  return recvfrom(fd, data, length, flags, address, size);
}
