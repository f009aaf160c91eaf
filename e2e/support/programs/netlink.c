/* rtnetlink for AF_MCTP as mctpd uses it, against a dual-port drive. Messages are literal bytes. */
#include "mctp.h"

#include <poll.h>
#include <sys/epoll.h>

#include <linux/rtnetlink.h>

/* The index of mctpi2c200, 1000001. */
#define LINK "41420f00"

#define ADDRESS(eid) "2d000000" LINK "05000200" eid "000000"
#define NEIGHBOUR(eid, address) "2d000000" LINK "00000000 05000100" eid "000000 05000200" address "000000"
#define ROUTE_TO(eid) "2d000000 00000001 00000000 05000100" eid "000000 08000400" LINK
#define MTU(value) "0c000880 08000200" value "000000"
#define LINK_UP "00000000" LINK "01000000 01000000"
#define LINK_DOWN "00000000" LINK "00000000 01000000"
#define LINK_WITH(attribute) "00000000" LINK "00000000 00000000" attribute

struct message {
  struct nlmsghdr header;
  uint8_t body[8192];
};

static size_t from_hex(uint8_t *bytes, const char *text) {
  size_t length = 0;
  for (int used; sscanf(text, " %2hhx%n", bytes + length, &used) == 1; text += used) length++;
  return length;
}

static int open_netlink(void) {
  int fd = socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE), on = 1;
  CHECK(fd >= 0 && !bind(fd, (void *)&(struct sockaddr_nl){AF_NETLINK}, sizeof(struct sockaddr_nl)));
  CHECK(!setsockopt(fd, SOL_NETLINK, NETLINK_GET_STRICT_CHK, &on, sizeof(on)));
  CHECK(!setsockopt(fd, SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on)));
  return fd;
}

static size_t build(struct message *message, int type, int flags, const char *body) {
  message->header = (struct nlmsghdr){NLMSG_HDRLEN + from_hex(message->body, body), type, NLM_F_REQUEST | flags, 77};
  return message->header.nlmsg_len;
}

static void request(int fd, int type, int flags, const char *body) {
  struct message message;
  ssize_t length = build(&message, type, flags, body);
  CHECK(send(fd, &message, length, 0) == length);
}

/* Sizes the read first, as mctpd does. */
static int receive(int fd, struct message *message) {
  struct sockaddr_nl from;
  socklen_t size = sizeof(from);
  int length = recv(fd, NULL, 0, MSG_PEEK | MSG_TRUNC);
  CHECK(length > 0 && recvfrom(fd, message, sizeof(*message), 0, (void *)&from, &size) == length);
  CHECK(size == sizeof(from) && from.nl_family == AF_NETLINK && from.nl_pid == 0);
  return length;
}

static int acknowledgement(int fd) {
  struct message reply;
  struct sockaddr_nl own;
  receive(fd, &reply);
  CHECK(!getsockname(fd, (void *)&own, &(socklen_t){sizeof(own)}));
  CHECK(reply.header.nlmsg_type == NLMSG_ERROR && reply.header.nlmsg_seq == 77 && reply.header.nlmsg_pid == own.nl_pid);
  return -((struct nlmsgerr *)reply.body)->error;
}

/* Returns the errno. */
static int change(int fd, int type, const char *body) {
  request(fd, type, NLM_F_ACK, body);
  return errno = acknowledgement(fd);
}

static int contains(const struct nlmsghdr *message, const char *text) {
  uint8_t bytes[256];
  return memmem(NLMSG_DATA(message), NLMSG_PAYLOAD(message, 0), bytes, from_hex(bytes, text)) != NULL;
}

/* How many messages of a dump hold these bytes. */
static int dump(int fd, int type, const char *body, const char *wanted) {
  request(fd, type, NLM_F_DUMP, body);
  for (int found = 0;;) {
    struct message datagram;
    int length = receive(fd, &datagram);
    for (struct nlmsghdr *each = &datagram.header; NLMSG_OK(each, length); each = NLMSG_NEXT(each, length)) {
      CHECK(each->nlmsg_seq == 77 && each->nlmsg_flags & NLM_F_MULTI);
      if (each->nlmsg_type == NLMSG_DONE) return found;
      CHECK(each->nlmsg_type == type - 2);
      found += contains(each, wanted);
    }
  }
}
#define LINKS(fd, wanted) dump(fd, RTM_GETLINK, "2d000000 00000000 00000000 00000000", wanted)
#define ADDRESSES(fd, wanted) dump(fd, RTM_GETADDR, "2d000000 00000000", wanted)
#define NEIGHBOURS(fd, wanted) dump(fd, RTM_GETNEIGH, "2d000000 00000000 00000000", wanted)
#define ROUTES(fd, wanted) dump(fd, RTM_GETROUTE, "2d000000 00000000 00000000", wanted)

static void dumps(void) {
  int fd = open_netlink();
  char name[IF_NAMESIZE];
  CHECK(if_nametoindex("mctpi2c200") == 1000001 && !strcmp(if_indextoname(1000002, name), "mctppci0"));
  CHECK(if_nametoindex("lo") == 1 && !strcmp(if_indextoname(1, name), "lo"));
  /* ARPHRD_MCTP, up; the address; "mctpi2c200"; an MTU of 254. */
  CHECK(LINKS(fd, "00002201" LINK "41000100 00000000 05000100 10000000 0f000300 6d637470 69326332 30300000 08000400 fe000000") == 1);
  /* Network 1 and the SMBus binding, then the bounds of the MTU. */
  CHECK(LINKS(fd, "18001a00 14002d00 08000100 01000000 05000200 01000000 08003200 44000000 08003300 fe000000") == 1);
  CHECK(LINKS(fd, "14002d00 08000100 03000000 05000200 02000000") == 1);
  CHECK(LINKS(fd, "07000300 6c6f00") == 1);
  CHECK(ADDRESSES(fd, "05000200 08000000") == 3);
  CHECK(dump(fd, RTM_GETADDR, "2d000000" LINK, "05000200 08000000") == 1);
  CHECK(NEIGHBOURS(fd, LINK "80000001 05000100 0a000000 05000200 1d000000") == 1);
  CHECK(ROUTES(fd, "2d000000 fd04fd01 00000000 05000100 0a000000 08000400" LINK "0c000800 08000200 44000000") == 1);
  CHECK(ROUTES(fd, "fd04fd02 00000000 05000100 08000000") == 3);
}

static void kernel(void) {
  int fd = open_netlink();
  CHECK(dump(fd, RTM_GETADDR, "02000000 00000000", "7f000001") == 1);
  CHECK(change(fd, RTM_GETLINK, "00000000 ffffff7f 00000000 00000000") == ENODEV);

  /* One datagram with a request for each. */
  union {
    struct message first;
    char bytes[2 * sizeof(struct message)];
  } batch;
  ssize_t length = build(&batch.first, RTM_NEWADDR, NLM_F_ACK, ADDRESS("08"));
  length += build((void *)(batch.bytes + length), RTM_GETLINK, NLM_F_ACK, "00000000 ffffff7f 00000000 00000000");
  CHECK(write(fd, &batch, length) == length);
  CHECK(acknowledgement(fd) == EEXIST && acknowledgement(fd) == ENODEV);
  CHECK(poll(&(struct pollfd){fd, POLLIN}, 1, 0) == 0);
}

static void errors(void) {
  int fd = open_netlink();
  CHECK(change(fd, RTM_NEWADDR, ADDRESS("08")) == EEXIST);
  CHECK(change(fd, RTM_NEWADDR, ADDRESS("07")) == EINVAL);
  CHECK(change(fd, RTM_NEWADDR, "2d000000" LINK) == EINVAL);
  CHECK(change(fd, RTM_NEWADDR, "2d000000 63000000 05000200 14000000") == ENODEV);
  CHECK(change(fd, RTM_NEWADDR, "2d") == EINVAL);
  CHECK(change(fd, RTM_DELADDR, ADDRESS("14")) == ENOENT);
  CHECK(change(fd, RTM_NEWNEIGH, NEIGHBOUR("09", "1d")) == EEXIST);
  CHECK(change(fd, RTM_NEWNEIGH, "2d000000" LINK "00000000 05000100 14000000 06000200 1d000000") == EINVAL);
  CHECK(change(fd, RTM_DELNEIGH, NEIGHBOUR("14", "1d")) == ENOENT);
  CHECK(change(fd, RTM_NEWROUTE, ROUTE_TO("09")) == EEXIST);
  CHECK(change(fd, RTM_NEWROUTE, ROUTE_TO("ff")) == EINVAL);
  CHECK(change(fd, RTM_NEWROUTE, ROUTE_TO("14") "0c000500 01000000 09000000") == EINVAL);
  CHECK(change(fd, RTM_DELROUTE, ROUTE_TO("08")) == ENOENT);
  CHECK(change(fd, RTM_NEWLINK, LINK_WITH("08000400 43000000")) == EINVAL);
  CHECK(change(fd, RTM_NEWLINK, LINK_WITH("08000400 ff000000")) == EINVAL);
  CHECK(change(fd, RTM_DELLINK, LINK_WITH("")) == EOPNOTSUPP);
}

/* A control request of these bytes to the null EID at 1Dh. It must succeed. */
static void control(const char *text) {
  int fd = open_extended();
  struct sockaddr_mctp_ext to = {*TO(1, 0, MCTP_TAG_OWNER), 1000001, 1, {0}, {0x1d}}, from;
  uint8_t data[16];
  ssize_t length = from_hex(data, text);
  CHECK(sendto(fd, data, length, 0, (void *)&to, sizeof(to)) == length);
  CHECK(recvfrom(fd, data, sizeof(data), 0, (void *)&from, &(socklen_t){sizeof(from)}) > 3 && data[2] == 0);
  CHECK(from.smctp_ifindex == 1000001);
}

/* Run with --links-down. It does what a BMC's start-up and mctpd do. */
static void routing(void) {
  int fd = open_netlink(), mctp = open_extended();
  struct sockaddr_mctp_ext direct = {*TO(1, 0, MCTP_TAG_OWNER), 1000001, 1, {0}, {0x1d}};
  CHECK(ADDRESSES(fd, "2d") == 0 && ROUTES(fd, "2d") == 0);
  FAILS(ask(mctp, &direct, sizeof(direct), 0), ENETDOWN);
  CHECK(!change(fd, RTM_NEWLINK, LINK_UP) && !change(fd, RTM_NEWADDR, ADDRESS("08")));
  /* Set Endpoint ID 13, and Allocate Endpoint IDs: one, from 14. */
  control("80 01 00 0d");
  control("81 08 00 01 0e");

  mctp = open_socket(0);
  FAILS(ASK(mctp, 1, 13, MCTP_TAG_OWNER), EHOSTUNREACH);
  CHECK(!change(fd, RTM_NEWROUTE, ROUTE_TO("0d") MTU("44")));
  FAILS(ASK(mctp, 1, 13, MCTP_TAG_OWNER), EHOSTUNREACH);
  CHECK(!change(fd, RTM_NEWNEIGH, NEIGHBOUR("0d", "1d")));
  CHECK(ASK(mctp, 1, 13, MCTP_TAG_OWNER) == 2 && answer(mctp, 13, 0) == 0);

  const char *gateway = "2d020000 00000001 00000000 05000100 0e000000 0c000500 01000000 0d000000" MTU("44");
  FAILS(ASK(mctp, 1, 14, MCTP_TAG_OWNER), EHOSTUNREACH);
  CHECK(!change(fd, RTM_NEWROUTE, gateway));
  CHECK(ROUTES(fd, "2d020000 fd040001 00000000 05000100 0e000000 0c000500 01000000 0d000000") == 1);
  CHECK(ASK(mctp, 1, 14, MCTP_TAG_OWNER) == 2 && answer(mctp, 14, 0) == 0);

  /* The routes of a link move with it to network 7; that through a gateway stays behind. */
  CHECK(!change(fd, RTM_NEWLINK, LINK_WITH("10001a80 0c002d80 08000100 07000000")));
  FAILS(ASK(mctp, 1, 13, MCTP_TAG_OWNER), EHOSTUNREACH);
  FAILS(ASK(mctp, 1, 14, MCTP_TAG_OWNER), EHOSTUNREACH);
  CHECK(ASK(mctp, 7, 13, MCTP_TAG_OWNER) == 2 && answer(mctp, 13, 0) == 0);
  CHECK(!change(fd, RTM_DELROUTE, gateway) && !change(fd, RTM_DELROUTE, ROUTE_TO("0d")));
  FAILS(ASK(mctp, 7, 13, MCTP_TAG_OWNER), EHOSTUNREACH);
}

/* The test reads from the trace how each message of 200 bytes was cut. */
static void packets(void) {
  int fd = open_netlink(), mctp = open_socket(0);
  static char data[199];
  struct sockaddr_mctp to = *TO(1, 9, 0);
  to.smctp_type = 0x7e;
#define SEND CHECK(sendto(mctp, data, sizeof(data), 0, (void *)&to, sizeof(to)) == sizeof(data))
  SEND;
  CHECK(!change(fd, RTM_DELROUTE, ROUTE_TO("09")));
  FAILS(ASK(mctp, 1, 9, MCTP_TAG_OWNER), EHOSTUNREACH);
  CHECK(!change(fd, RTM_NEWROUTE, ROUTE_TO("09") MTU("84")));
  SEND;
  CHECK(!change(fd, RTM_NEWLINK, LINK_WITH("08000400 68000000")));
  SEND;
  /* Nobody is at 1Eh. */
  CHECK(!change(fd, RTM_DELNEIGH, NEIGHBOUR("09", "1d")) && !change(fd, RTM_NEWNEIGH, NEIGHBOUR("09", "1e")));
  SEND;
  /* The other routes of exec stay. */
  CHECK(ASK(mctp, 1, 10, MCTP_TAG_OWNER) == 2 && answer(mctp, 10, 0) == 0);
}

static void expect_notice(int watcher, int fd, int type, const char *text) {
  struct message notice;
  CHECK(epoll_wait(watcher, &(struct epoll_event){0}, 1, -1) == 1);
  receive(fd, &notice);
  /* The machine's own links may change at any time. */
  if (!contains(&notice.header, LINK)) return expect_notice(watcher, fd, type, text);
  CHECK(notice.header.nlmsg_type == type && contains(&notice.header, text));
}

static void notices(void) {
  int fd = open_netlink(), monitor = open_netlink(), watcher = epoll_create1(0);
  CHECK(!epoll_ctl(watcher, EPOLL_CTL_ADD, monitor, &(struct epoll_event){EPOLLIN}));
  CHECK(!setsockopt(monitor, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &(int){1}, sizeof(int)));
  CHECK(!setsockopt(monitor, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &(int){34}, sizeof(int)));
  CHECK(!change(fd, RTM_NEWADDR, ADDRESS("14")));
  expect_notice(watcher, monitor, RTM_NEWADDR, "05000200 14");
  CHECK(!change(fd, RTM_DELADDR, ADDRESS("14")));
  expect_notice(watcher, monitor, RTM_DELADDR, "05000200 14");

  CHECK(!setsockopt(monitor, SOL_NETLINK, NETLINK_DROP_MEMBERSHIP, &(int){34}, sizeof(int)));
  CHECK(!change(fd, RTM_NEWADDR, ADDRESS("15")) && !change(fd, RTM_NEWLINK, LINK_DOWN));
  expect_notice(watcher, monitor, RTM_NEWLINK, LINK "00000000");
}

int main(int argc, char **argv) {
  SCENARIO(dumps);
  SCENARIO(kernel);
  SCENARIO(errors);
  SCENARIO(routing);
  SCENARIO(packets);
  SCENARIO(notices);
  return 2;
}
