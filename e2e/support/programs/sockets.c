/* AF_MCTP as the kernel's documentation describes it, against a dual-port drive. */
#include "mctp.h"

#include <poll.h>
#include <pthread.h>
#include <sys/epoll.h>
#include <sys/wait.h>

#include <linux/sockios.h>

/* The drive never answers a message of a type that it does not support. */
static int shout(int fd, int eid) {
  struct sockaddr_mctp *address = TO(1, eid, MCTP_TAG_OWNER);
  address->smctp_type = 0x7e;
  return sendto(fd, "?", 1, 0, (void *)address, sizeof(*address));
}

static void datagrams(void) {
  int fd = open_socket(0);
  uint8_t data[16];
  FAILS(recv(fd, data, sizeof(data), MSG_DONTWAIT), EAGAIN);
  CHECK(ASK(fd, 0, 9, MCTP_TAG_OWNER) == 2);
  CHECK(recv(fd, NULL, 0, MSG_PEEK | MSG_TRUNC) == 6);
  CHECK(recv(fd, data, 3, MSG_PEEK) == 3);
  CHECK(answer(fd, 9, 0) == 0);

  CHECK(ASK(fd, 1, 10, MCTP_TAG_OWNER) == 2);
  struct iovec parts[] = {{data, 1}, {data + 8, 3}};
  struct msghdr message = {.msg_iov = parts, .msg_iovlen = 2};
  CHECK(recvmsg(fd, &message, 0) == 4 && message.msg_flags == MSG_TRUNC && data[10] == 10);
  FAILS(recv(fd, data, sizeof(data), MSG_DONTWAIT), EAGAIN);

  CHECK(ASK(fd, 3, 9, MCTP_TAG_OWNER) == 2);
  CHECK(read(fd, data, sizeof(data)) == 6);
  CHECK(!setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){0, 1000}, sizeof(struct timeval)));
  FAILS(recv(fd, data, sizeof(data), 0), EAGAIN);
}

static void readiness(void) {
  int fd = open_socket(SOCK_NONBLOCK), watcher = epoll_create1(0);
  struct epoll_event event = {EPOLLIN};
  struct pollfd entry = {fd, POLLIN};
  CHECK(!epoll_ctl(watcher, EPOLL_CTL_ADD, fd, &event));
  FAILS(recv(fd, NULL, 0, 0), EAGAIN);
  for (int round = 0; round < 3; round++) {
    CHECK(poll(&entry, 1, 0) == 0);
    CHECK(ASK(fd, 1, 9, MCTP_TAG_OWNER) == 2);
    fd_set set;
    FD_ZERO(&set);
    FD_SET(fd, &set);
    if (round == 0) CHECK(poll(&entry, 1, -1) == 1);
    if (round == 1) CHECK(select(fd + 1, &set, NULL, NULL, NULL) == 1);
    if (round == 2) CHECK(epoll_wait(watcher, &event, 1, -1) == 1);
    answer(fd, 9, 0);
  }
}

static void errors(void) {
  FAILS(socket(AF_MCTP, SOCK_STREAM, 0), ESOCKTNOSUPPORT);
  FAILS(socket(AF_MCTP, SOCK_DGRAM, 1), EPROTONOSUPPORT);
  int fd = open_socket(0);
  FAILS(ASK(fd, 1, 77, MCTP_TAG_OWNER), EHOSTUNREACH);
  FAILS(ASK(fd, 4, 9, MCTP_TAG_OWNER), EHOSTUNREACH);
  FAILS(ASK(fd, 1, 9, 0x28), EINVAL);
  FAILS(ASK(fd, 1, 9, MCTP_TAG_PREALLOC), EINVAL);
  FAILS(ask(fd, TO(1, 9, MCTP_TAG_OWNER), 11, 0), EINVAL);
  FAILS(write(fd, "?", 1), EDESTADDRREQ);
  static char huge[65536];
  FAILS(sendto(fd, huge, sizeof(huge), 0, (void *)TO(1, 9, 8), sizeof(struct sockaddr_mctp)), EMSGSIZE);
  CHECK(ASK(fd, 1, 9, MCTP_TAG_OWNER) == 2);
  answer(fd, 9, 0);
}

static void tags(void) {
  int fd = open_socket(0), other = open_socket(0);
  struct mctp_ioc_tag_ctl control;
  for (int tag = 0; tag < 8; tag++) {
    control = (struct mctp_ioc_tag_ctl){.peer_addr = 9};
    CHECK(!ioctl(fd, SIOCMCTPALLOCTAG, &control) && control.tag == (0x18 | tag));
  }
  FAILS(ioctl(fd, SIOCMCTPALLOCTAG, &(struct mctp_ioc_tag_ctl){.peer_addr = 9}), EBUSY);
  FAILS(ASK(other, 1, 9, MCTP_TAG_OWNER), EBUSY);
  FAILS(ASK(other, 1, 9, 0x1f), ENOENT);
  FAILS(ioctl(other, SIOCMCTPDROPTAG, &control), EINVAL);
  for (int round = 0; round < 2; round++) CHECK(ASK(fd, 1, 9, 0x1f) == 2 && answer(fd, 9, 0) == 7);
  CHECK(!ioctl(fd, SIOCMCTPDROPTAG, &control));
  FAILS(ASK(fd, 1, 9, 0x1f), ENOENT);
  CHECK(ASK(other, 1, 9, MCTP_TAG_OWNER) == 2 && answer(other, 9, 0) == 7);

  close(fd);
  fd = open_socket(0);
  CHECK(ASK(fd, 1, 9, MCTP_TAG_OWNER) == 2 && answer(fd, 9, 0) == 0);
  CHECK(shout(fd, 10) == 1);
  CHECK(ASK(other, 1, 10, MCTP_TAG_OWNER) == 2 && answer(other, 10, 0) == 1);

  /* SIOCMCTPALLOCTAG2 and DROPTAG2: network 2, EID 9. */
  uint8_t second[12] = {2, 0, 0, 0, 9};
  CHECK(!ioctl(fd, 0x89e2, second) && second[8] == 0x18);
  FAILS(ASK(fd, 1, 9, 0x18), ENOENT);
  CHECK(ASK(fd, 2, 9, 0x18) == 2 && answer(fd, 9, 0) == 0);
  CHECK(!ioctl(fd, 0x89e3, second));
}

static void extended(void) {
  int fd = open_extended();
  struct sockaddr_mctp_ext to = {*TO(1, 0, MCTP_TAG_OWNER), 1, 1, {0}, {0x1d}}, from;
  uint8_t data[16];
  socklen_t size = sizeof(from);
  CHECK(ask(fd, &to, sizeof(to), 0) == 2);
  CHECK(recvfrom(fd, data, sizeof(data), 0, (void *)&from, &size) == 6 && size == sizeof(from));
  CHECK(data[3] == 9 && from.smctp_base.smctp_network == 1);
  CHECK(from.smctp_ifindex == 1 && from.smctp_halen == 1 && from.smctp_haddr[0] == 0x1d);

  /* Nobody is at 1Eh, so the next response is that to the request after it. */
  to.smctp_haddr[0] = 0x1e;
  CHECK(ask(fd, &to, sizeof(to), 1) == 2);
  CHECK(ask(fd, TO(1, 10, MCTP_TAG_OWNER), sizeof(struct sockaddr_mctp), 2) == 2);
  CHECK(recv(fd, data, sizeof(data), 0) == 6 && data[0] == 2);
  to.smctp_halen = 2;
  FAILS(ask(fd, &to, sizeof(to), 0), EINVAL);
  to.smctp_halen = 1;
  to.smctp_ifindex = 4;
  FAILS(ask(fd, &to, sizeof(to), 0), EINVAL);
}

/* Run with --no-assign. */
static void owner(void) {
  int fd = open_extended();
  FAILS(ASK(fd, 2, 9, MCTP_TAG_OWNER), EHOSTUNREACH);
  struct sockaddr_mctp_ext to = {*TO(2, 0, MCTP_TAG_OWNER), 2, 2, {0}, {0x03, 0x00}};
  uint8_t data[16];
  CHECK(sendto(fd, (uint8_t[]){0x80, 0x01, 0x00, 50}, 4, 0, (void *)&to, sizeof(to)) == 4);
  CHECK(recv(fd, data, sizeof(data), 0) == 6 && data[2] == 0);
  fd = open_socket(0);
  CHECK(ASK(fd, 2, 50, MCTP_TAG_OWNER) == 2);
  answer(fd, 50, 0);
}

/* The test resets pcie0, which then sends Discovery Notify. */
static void events(void) {
  int anywhere = open_socket(0), fd = open_socket(0), late = open_socket(0);
  CHECK(!bind(anywhere, (void *)TO(MCTP_NET_ANY, MCTP_ADDR_ANY, 0), sizeof(struct sockaddr_mctp)));
  CHECK(!bind(fd, (void *)TO(2, MCTP_ADDR_ANY, 0), sizeof(struct sockaddr_mctp)));
  FAILS(bind(late, (void *)TO(2, MCTP_ADDR_ANY, 0), sizeof(struct sockaddr_mctp)), EADDRINUSE);
  puts("bound");
  fflush(stdout);
  uint8_t data[16];
  struct sockaddr_mctp from;
  CHECK(recvfrom(fd, data, sizeof(data), 0, (void *)&from, &(socklen_t){sizeof(from)}) == 2);
  CHECK(data[0] & 0x80 && data[1] == 0x0d);
  CHECK(from.smctp_network == 2 && from.smctp_tag & MCTP_TAG_OWNER);
  FAILS(recv(anywhere, data, sizeof(data), MSG_DONTWAIT), EAGAIN);
}

static int at(int (*call)(int, const struct sockaddr *, socklen_t), int fd, int network, int eid, int type) {
  struct sockaddr_mctp *address = TO(network, eid, 0);
  address->smctp_type = type;
  return call(fd, (void *)address, sizeof(*address));
}
#define CONNECT(...) at((void *)connect, __VA_ARGS__)
#define BIND(...) at((void *)bind, __VA_ARGS__)

static void peers(void) {
  int fd = open_socket(0), bound = open_socket(0), twin = open_socket(0);
  FAILS(connect(fd, (void *)TO(1, 9, MCTP_TAG_OWNER), sizeof(struct sockaddr_mctp)), EINVAL);
  FAILS(connect(fd, (void *)&(struct sockaddr_mctp_ext){*TO(1, 9, 0)}, sizeof(struct sockaddr_mctp_ext)), EINVAL);
  FAILS(connect(fd, (void *)&(struct sockaddr_mctp){AF_INET}, sizeof(struct sockaddr_mctp)), EAFNOSUPPORT);
  FAILS(CONNECT(fd, 1, 9, 0x84), EINVAL);
  CHECK(!CONNECT(fd, MCTP_NET_ANY, 9, 4));
  FAILS(CONNECT(fd, 1, 10, 4), EADDRINUSE);
  FAILS(send(fd, "?", 1, 0), EDESTADDRREQ);
  FAILS(BIND(fd, 1, MCTP_ADDR_ANY, 5), EINVAL);
  FAILS(BIND(fd, 2, MCTP_ADDR_ANY, 4), EINVAL);
  CHECK(!BIND(fd, MCTP_NET_ANY, MCTP_ADDR_ANY, 0x84));
  FAILS(BIND(fd, 1, 8, 4), EADDRINUSE);

  CHECK(!BIND(bound, 1, MCTP_ADDR_ANY, 4));
  FAILS(CONNECT(bound, 1, 9, 4), EADDRINUSE);
  CHECK(!CONNECT(twin, 1, 9, 4));
  FAILS(BIND(twin, 1, MCTP_ADDR_ANY, 4), EADDRINUSE);
}

/* The test has both SMBus endpoints send an event. Each goes to the socket that names it. */
static void peer_events(void) {
  int anyone = open_socket(0), sockets[] = {open_socket(0), open_socket(0)};
  CHECK(!BIND(anyone, 1, 8, 4));
  for (int i = 0; i < 2; i++)
    CHECK(!CONNECT(sockets[i], 1, 9 + i, 4) && !BIND(sockets[i], MCTP_NET_ANY, MCTP_ADDR_ANY, 4));
  puts("bound");
  fflush(stdout);
  uint8_t data[64];
  for (int i = 0; i < 2; i++) {
    struct sockaddr_mctp from;
    CHECK(recvfrom(sockets[i], data, sizeof(data), 0, (void *)&from, &(socklen_t){sizeof(from)}) > 4);
    CHECK(data[0] == 0x28 && from.smctp_addr.s_addr == 9 + i && from.smctp_type == 0x84);
  }
  FAILS(recv(anyone, data, sizeof(data), MSG_DONTWAIT), EAGAIN);
}

static void *converse(void *number) {
  int fd = open_socket(0), instance = (intptr_t)number, eid = 9 + instance % 2;
  for (int round = 0; round < 25; round++) {
    CHECK(ask(fd, TO(1, eid, MCTP_TAG_OWNER), sizeof(struct sockaddr_mctp), instance) == 2);
    answer(fd, eid, instance);
  }
  return NULL;
}

static void concurrency(void) {
  int fd = open_socket(0), status;
  CHECK(ASK(fd, 2, 9, MCTP_TAG_OWNER) == 2);
  pid_t child = fork();
  pthread_t threads[3];
  for (intptr_t i = 0; i < 3; i++)
    CHECK(!pthread_create(&threads[i], NULL, converse, (void *)(child ? i : i + 3)));
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  if (!child) {
    answer(dup(fd), 9, 0);
    exit(0);
  }
  CHECK(waitpid(child, &status, 0) == child && status == 0);

  /* As a daemon does. */
  closefrom(3);
  clearenv();
  converse(NULL);
}

int main(int argc, char **argv) {
  SCENARIO(datagrams);
  SCENARIO(readiness);
  SCENARIO(errors);
  SCENARIO(tags);
  SCENARIO(extended);
  SCENARIO(owner);
  SCENARIO(events);
  SCENARIO(peers);
  SCENARIO(peer_events);
  SCENARIO(concurrency);
  return 2;
}
