/* AF_MCTP. The descriptor holds one byte for each waiting message, so that poll and epoll work. */
#include "preload.h"

#define SOL_MCTP 285
#define MCTP_OPT_ADDR_EXT 1
#define EXTENDED_ADDRESS_BYTES 52
#define MAX_MESSAGE_BYTES 65535

/* SIOCMCTPALLOCTAG, DROPTAG, ALLOCTAG2 and DROPTAG2. */
#define FIRST_TAG_IOCTL 0x89e0
static const size_t TAG_CONTROL_BYTES[] = {4, 4, 12, 12};

int socket(int domain, int type, int protocol) {
  if (domain != AF_MCTP) return REAL(socket)(domain, type, protocol);
  if (protocol) return fail(EPROTONOSUPPORT);
  if ((type & ~(SOCK_CLOEXEC | SOCK_NONBLOCK)) != SOCK_DGRAM) return fail(ESOCKTNOSUPPORT);
  return open_descriptor(MCTP, "", type & SOCK_CLOEXEC, type & SOCK_NONBLOCK);
}

int bind(int fd, const struct sockaddr *address, socklen_t size) {
  if (kind_of(fd) != MCTP) return REAL(bind)(fd, address, size);
  return call(fd, (struct call){BIND, .input = &BYTES(address, size), .inputs = 1});
}

int connect(int fd, const struct sockaddr *address, socklen_t size) {
  return kind_of(fd) == MCTP ? fail(EOPNOTSUPP) : REAL(connect)(fd, address, size);
}

int setsockopt(int fd, int level, int name, const void *value, socklen_t size) {
  if (level != SOL_MCTP || kind_of(fd) != MCTP)
    return REAL(setsockopt)(fd, level, name, value, size);
  if (name != MCTP_OPT_ADDR_EXT) return fail(ENOPROTOOPT);
  if (size != sizeof(int)) return fail(EINVAL);
  return call(fd, (struct call){SET_EXTENDED, .argument = *(const int *)value != 0});
}

int getsockopt(int fd, int level, int name, void *value, socklen_t *size) {
  bool identity = level == SOL_SOCKET && (name == SO_DOMAIN || name == SO_TYPE);
  if ((level != SOL_MCTP && !identity) || kind_of(fd) != MCTP)
    return REAL(getsockopt)(fd, level, name, value, size);
  if (!identity && name != MCTP_OPT_ADDR_EXT) return fail(ENOPROTOOPT);
  if (*size < sizeof(int)) return fail(EINVAL);
  int result = name == SO_DOMAIN ? AF_MCTP : SOCK_DGRAM;
  if (!identity) result = call(fd, (struct call){.operation = GET_EXTENDED});
  if (result < 0) return -1;
  memcpy(value, &result, *size = sizeof(result));
  return 0;
}

int mctp_ioctl(int fd, uint32_t request, void *argument) {
  if (request - FIRST_TAG_IOCTL >= COUNT(TAG_CONTROL_BYTES)) return fail(EINVAL);
  struct iovec control = BYTES(argument, TAG_CONTROL_BYTES[request - FIRST_TAG_IOCTL]);
  return call(fd, (struct call){request, 0, &control, &control, 1, 1});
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

static ssize_t send_message(int fd, const struct msghdr *message) {
  if (!message->msg_name) return fail(EDESTADDRREQ);
  if (message->msg_iovlen > UIO_MAXIOV) return fail(EMSGSIZE);
  size_t size = smaller(message->msg_namelen, EXTENDED_ADDRESS_BYTES);
  struct iovec parts[message->msg_iovlen + 1];
  if (gather(parts, BYTES(message->msg_name, size), message) > MAX_MESSAGE_BYTES)
    return fail(EMSGSIZE);
  return call(fd, (struct call){SEND, size, .input = parts, .inputs = COUNT(parts)});
}

static ssize_t receive_message(int fd, struct msghdr *message, int flags) {
  if (flags & ~(MSG_DONTWAIT | MSG_PEEK | MSG_TRUNC)) return fail(EOPNOTSUPP);
  if (message->msg_iovlen > UIO_MAXIOV) return fail(EMSGSIZE);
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

ssize_t sendmsg(int fd, const struct msghdr *message, int flags) {
  return kind_of(fd) == MCTP ? send_message(fd, message) : REAL(sendmsg)(fd, message, flags);
}

ssize_t recvmsg(int fd, struct msghdr *message, int flags) {
  if (kind_of(fd) != MCTP) return REAL(recvmsg)(fd, message, flags);
  return receive_message(fd, message, flags);
}

ssize_t sendto(int fd, const void *data, size_t length, int flags, const struct sockaddr *address,
               socklen_t size) {
  if (kind_of(fd) != MCTP) return REAL(sendto)(fd, data, length, flags, address, size);
  struct msghdr message = {.msg_name = (void *)address, .msg_namelen = size,
                           .msg_iov = &BYTES(data, length), .msg_iovlen = 1};
  return send_message(fd, &message);
}

ssize_t recvfrom(int fd, void *data, size_t length, int flags, struct sockaddr *address,
                 socklen_t *size) {
  if (kind_of(fd) != MCTP) return REAL(recvfrom)(fd, data, length, flags, address, size);
  struct msghdr message = {.msg_name = address, .msg_namelen = address ? *size : 0,
                           .msg_iov = &BYTES(data, length), .msg_iovlen = 1};
  ssize_t result = receive_message(fd, &message, flags);
  if (result >= 0 && address) *size = message.msg_namelen;
  return result;
}

ssize_t send(int fd, const void *data, size_t length, int flags) {
  return kind_of(fd) == MCTP ? fail(EDESTADDRREQ) : REAL(send)(fd, data, length, flags);
}

ssize_t recv(int fd, void *data, size_t length, int flags) {
  if (kind_of(fd) != MCTP) return REAL(recv)(fd, data, length, flags);
  return recvfrom(fd, data, length, flags, (struct sockaddr *)NULL, NULL);
}

int sendmmsg(int fd, struct mmsghdr *messages, unsigned count, int flags) {
  if (kind_of(fd) != MCTP) return REAL(sendmmsg)(fd, messages, count, flags);
  for (unsigned i = 0; i < count; i++) {
    ssize_t length = send_message(fd, &messages[i].msg_hdr);
    if (length < 0) return i ? (int)i : -1;
    messages[i].msg_len = length;
  }
  return count;
}

/* With a timeout, it returns whatever has arrived with the first message. */
int recvmmsg(int fd, struct mmsghdr *messages, unsigned count, int flags,
             struct timespec *timeout) {
  if (kind_of(fd) != MCTP) return REAL(recvmmsg)(fd, messages, count, flags, timeout);
  for (unsigned i = 0; i < count; i++) {
    ssize_t length = receive_message(fd, &messages[i].msg_hdr, flags & ~MSG_WAITFORONE);
    if (length < 0) return i ? (int)i : -1;
    messages[i].msg_len = length;
    if (timeout || flags & MSG_WAITFORONE) flags |= MSG_DONTWAIT;
  }
  return count;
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
