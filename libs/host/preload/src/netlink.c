/*
 * Netlink sockets, which `vssd exec` shares with the kernel.
 *
 * The socket is the kernel's own, so every other family works as ever, and so do poll and epoll.
 * Only root may write into such a socket, but anyone may ask the kernel to acknowledge a no-op.
 * So for each datagram that `vssd exec` has for a socket, this library sends a no-op with the
 * datagram's ticket. When the acknowledgement is read, the datagram is handed out in its place.
 *
 * Notices come while the program is waiting, so a process that subscribes to them gets a thread.
 */
#include "preload.h"

#include <net/if.h>
#include <pthread.h>
#include <signal.h>

#include <linux/netlink.h>

/* "vssd", as the sender of a no-op. */
#define TICKET_MARK 0x64737376
#define MAX_REQUEST_BYTES (1024 * 1024)

struct acknowledgement {
  struct nlmsghdr header;
  struct nlmsgerr body;
};

static void post_ticket(int fd, uint32_t ticket) {
  struct nlmsghdr noop = {sizeof(noop), NLMSG_NOOP, NLM_F_REQUEST | NLM_F_ACK, ticket, TICKET_MARK};
  struct sockaddr_nl kernel = {AF_NETLINK};
  REAL(sendto)(fd, &noop, sizeof(noop), 0, (struct sockaddr *)&kernel, sizeof(kernel));
}

static size_t length_of(const struct msghdr *message) {
  size_t length = 0;
  for (size_t i = 0; i < message->msg_iovlen; i++)
    length += smaller(message->msg_iov[i].iov_len, MAX_REQUEST_BYTES + 1);
  return length;
}

static int protocol_of(int fd) {
  int protocol = -1;
  REAL(getsockopt)(fd, SOL_SOCKET, SO_PROTOCOL, &protocol, &(socklen_t){sizeof(protocol)});
  return protocol;
}

/* Answers carry the socket's port, which the kernel would choose only at the first send. */
static uint32_t port_of(int fd) {
  struct sockaddr_nl own = {AF_NETLINK};
  getsockname(fd, (struct sockaddr *)&own, &(socklen_t){sizeof(own)});
  if (!own.nl_pid && !REAL(bind)(fd, (struct sockaddr *)&own, sizeof(own)))
    getsockname(fd, (struct sockaddr *)&own, &(socklen_t){sizeof(own)});
  return own.nl_pid;
}

ssize_t netlink_send(int fd, const struct msghdr *message, int flags) {
  const struct sockaddr_nl *to = message->msg_namelen >= sizeof(*to) ? message->msg_name : NULL;
  size_t length = length_of(message);
  bool offered = protocol_of(fd) == NETLINK_ROUTE && !(to && to->nl_pid) && length <= MAX_REQUEST_BYTES;
  char *rest = offered ? malloc(length) : NULL;
  if (!rest) return REAL(sendmsg)(fd, message, flags);

  /* The result is the length of what is left for the kernel. */
  struct {
    uint32_t first, count;
  } tickets = {0};
  struct iovec output[] = {BYTES(&tickets, sizeof(tickets)), BYTES(rest, length)};
  int left = call(NO_DESCRIPTOR, (struct call){NETLINK_SEND, port_of(fd), message->msg_iov, output,
                                               message->msg_iovlen, COUNT(output)});
  for (uint32_t i = 0; i < tickets.count; i++) post_ticket(fd, tickets.first + i);

  struct msghdr remainder = *message;
  struct iovec part = BYTES(rest, left);
  if (left >= 0) remainder.msg_iov = &part, remainder.msg_iovlen = 1;
  ssize_t sent = left == 0 && length ? 0 : REAL(sendmsg)(fd, &remainder, flags);
  free(rest);
  return sent < 0 ? -1 : (ssize_t)length;
}

/* Makes a datagram look as if it had been sent to a multicast group. */
static void set_group(struct msghdr *message, uint32_t group) {
  if (message->msg_name && message->msg_namelen >= sizeof(struct sockaddr_nl))
    ((struct sockaddr_nl *)message->msg_name)->nl_groups = group - 1 < 32 ? 1u << (group - 1) : 0;
  for (struct cmsghdr *each = CMSG_FIRSTHDR(message); each; each = CMSG_NXTHDR(message, each))
    if (each->cmsg_level == SOL_NETLINK && each->cmsg_type == NETLINK_PKTINFO &&
        each->cmsg_len >= CMSG_LEN(sizeof(group)))
      memcpy(CMSG_DATA(each), &group, sizeof(group));
}

ssize_t netlink_receive(int fd, struct msghdr *message, int flags) {
  struct acknowledgement next;
  ssize_t size = REAL(recv)(fd, &next, sizeof(next), flags | MSG_PEEK | MSG_TRUNC);
  if (size < 0) return -1;
  if (size != sizeof(next) || next.header.nlmsg_type != NLMSG_ERROR ||
      next.body.msg.nlmsg_type != NLMSG_NOOP || next.body.msg.nlmsg_pid != TICKET_MARK)
    return REAL(recvmsg)(fd, message, flags);

  /* The kernel fills in the sender and the control messages. */
  struct msghdr envelope = *message;
  envelope.msg_iov = &BYTES(&next, sizeof(next));
  envelope.msg_iovlen = 1;
  if (REAL(recvmsg)(fd, &envelope, flags) < 0) return -1;

  uint32_t group;
  struct iovec ticket = BYTES(&next.header.nlmsg_seq, sizeof(uint32_t));
  struct iovec parts[message->msg_iovlen + 1];
  parts[0] = BYTES(&group, sizeof(group));
  memcpy(parts + 1, message->msg_iov, message->msg_iovlen * sizeof(*parts));
  int length = call(NO_DESCRIPTOR, (struct call){NETLINK_FETCH, !!(flags & MSG_PEEK), &ticket, parts,
                                                 1, COUNT(parts)});
  if (length < 0) {
    /* As for a notice that did not fit the socket's buffer. A peek must not meet it for ever. */
    if (flags & MSG_PEEK) REAL(recv)(fd, &next, sizeof(next), MSG_DONTWAIT);
    return fail(ENOBUFS);
  }

  size_t room = length_of(message);
  if (message->msg_namelen >= envelope.msg_namelen) set_group(&envelope, group);
  message->msg_namelen = envelope.msg_namelen;
  message->msg_controllen = envelope.msg_controllen;
  message->msg_flags = envelope.msg_flags | ((size_t)length > room ? MSG_TRUNC : 0);
  return flags & MSG_TRUNC ? (size_t)length : smaller(length, room);
}

/* The thread that posts the tickets of notices. A child of fork has none until it subscribes. */
static struct {
  pid_t process;
  /* Names this process to `vssd exec`, as a process id cannot across namespaces. */
  uint32_t token;
  int fd;
  uint32_t inode;
} relay;

/* A socket that has moved to another number is looked for. -1 if it has been closed. */
static int descriptor_of(uint32_t inode, int last_known) {
  if (inode_of(last_known) == inode) return last_known;
  for (int fd = 0; fd < FD_SETSIZE; fd++)
    if (inode_of(fd) == inode) return fd;
  return -1;
}

static void *relay_notices(void *unused) {
  struct {
    uint32_t fd, inode, ticket;
  } notice;
  int fd = relay.fd;
  uint32_t inode = relay.inode;
  /* The program may close either descriptor, and use its number for something else. */
  while (inode_of(fd) == inode &&
         REAL(recv)(fd, &notice, sizeof(notice), MSG_WAITALL) == sizeof(notice))
    post_ticket(descriptor_of(notice.inode, notice.fd), notice.ticket);
  return NULL;
}

static bool relay_is_running(void) {
  return relay.process == getpid() && inode_of(relay.fd) == relay.inode;
}

static void start_relay(uint32_t token) {
  int fd = move_aside(open_descriptor(SOCKET, "socket:notices", token, O_CLOEXEC));
  if (fd < 0) return;
  relay = (__typeof__(relay)){getpid(), token, fd, inode_of(fd)};
  /* Signals belong to the program's own threads. */
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pthread_t thread;
  if (!pthread_create(&thread, NULL, relay_notices, NULL)) pthread_detach(thread);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
}

bool netlink_subscribe(int fd, uint64_t joined, uint64_t left) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  int saved = errno;
  pthread_mutex_lock(&lock);
  bool running = relay_is_running();
  struct {
    uint64_t joined, left;
    uint32_t protocol, fd, inode, token;
  } change = {joined, left, protocol_of(fd), fd, inode_of(fd), running ? relay.token : inode_of(fd)};
  struct iovec input = BYTES(&change, sizeof(change));
  bool served = call(NO_DESCRIPTOR, (struct call){NETLINK_SUBSCRIBE, .input = &input, .inputs = 1}) > 0;
  if (served && !running) start_relay(change.token);
  pthread_mutex_unlock(&lock);
  errno = saved;
  return served;
}

/* libc would ask the kernel behind this library's back. */

unsigned if_nametoindex(const char *name) {
  int index = call(NO_DESCRIPTOR, (struct call){LINK_BY_NAME, .input = &TEXT(name), .inputs = 1});
  return index > 0 ? (unsigned)index : REAL(if_nametoindex)(name);
}

char *if_indextoname(unsigned index, char name[IF_NAMESIZE]) {
  struct call request = {LINK_BY_INDEX, index, .output = &BYTES(name, IF_NAMESIZE), .outputs = 1};
  return call(NO_DESCRIPTOR, request) > 0 ? name : REAL(if_indextoname)(index, name);
}
