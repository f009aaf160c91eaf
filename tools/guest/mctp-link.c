// mctp-link N IRQ NETWORK FIRST LAST: makes /dev/ttyS<N+1> the link mctpserial<N>, with the local
// EID 8 and routes to the EIDs from FIRST to LAST. Debian has no tool for this. It stays in the
// background to keep the port open.
#include <err.h>
#include <fcntl.h>
#include <linux/rtnetlink.h>
#include <linux/serial.h>
#include <net/if.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <termios.h>
#include <unistd.h>

enum { DISCIPLINE_MCTP = 28, FAMILY_MCTP = 45, ATTRIBUTE_NETWORK = 1 };
enum { OWN_EID = 8 };

static struct {
  struct nlmsghdr header;
  char body[256];
} message;

static void append(const void *bytes, size_t length) {
  memcpy((char *)&message + message.header.nlmsg_len, bytes, length);
  message.header.nlmsg_len += NLMSG_ALIGN(length);
}

static void begin(uint16_t type, uint16_t flags, const void *body, size_t length) {
  memset(&message, 0, sizeof message);
  message.header = (struct nlmsghdr){NLMSG_HDRLEN, type, NLM_F_REQUEST | NLM_F_ACK | flags, 0, 0};
  append(body, length);
}

// The header of an attribute whose next `length` bytes follow.
static void nest(uint16_t type, size_t length) {
  append(&(struct rtattr){RTA_LENGTH(length), type}, sizeof(struct rtattr));
}

static void attribute(uint16_t type, const void *value, size_t length) {
  nest(type, length);
  append(value, length);
}

static void submit(const char *what) {
  int fd = socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE);
  if (send(fd, &message, message.header.nlmsg_len, 0) < 0) err(1, "%s", what);
  if (recv(fd, &message, sizeof message, 0) < 0) err(1, "%s", what);
  int error = ((struct nlmsgerr *)message.body)->error;
  if (error) errx(1, "%s: %s", what, strerror(-error));
  close(fd);
}

// A PC's four serial ports share two interrupts, which does not work when all are busy.
static void set_interrupt(const char *path, int irq) {
  int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK);
  struct serial_struct port;
  if (fd < 0 || ioctl(fd, TIOCGSERIAL, &port)) err(1, "%s", path);
  port.irq = irq;
  if (ioctl(fd, TIOCSSERIAL, &port)) err(1, "%s: interrupt", path);
  close(fd);
}

static void attach(const char *path) {
  int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK), discipline = DISCIPLINE_MCTP;
  struct termios settings;
  if (fd < 0 || tcgetattr(fd, &settings)) err(1, "%s", path);
  cfmakeraw(&settings);
  cfsetspeed(&settings, B115200);
  if (tcsetattr(fd, TCSANOW, &settings)) err(1, "%s: settings", path);
  if (ioctl(fd, TIOCSETD, &discipline)) err(1, "%s: line discipline", path);
}

int main(int argc, char **argv) {
  if (argc != 6) errx(2, "usage: mctp-link N IRQ NETWORK FIRST LAST");
  uint8_t number = atoi(argv[1]), first = atoi(argv[4]), last = atoi(argv[5]);
  uint32_t network = atoi(argv[3]);
  char path[32], name[32];
  snprintf(path, sizeof path, "/dev/ttyS%d", number + 1);
  snprintf(name, sizeof name, "mctpserial%d", number);
  set_interrupt(path, atoi(argv[2]));
  attach(path);

  int index = if_nametoindex(name);
  if (!index) err(1, "%s", name);

  struct ifinfomsg link = {.ifi_index = index, .ifi_flags = IFF_UP, .ifi_change = IFF_UP};
  begin(RTM_NEWLINK, 0, &link, sizeof link);
  nest(IFLA_AF_SPEC | NLA_F_NESTED, RTA_SPACE(RTA_SPACE(sizeof network)));
  nest(FAMILY_MCTP | NLA_F_NESTED, RTA_SPACE(sizeof network));
  attribute(ATTRIBUTE_NETWORK, &network, sizeof network);
  submit("link");

  struct ifaddrmsg address = {.ifa_family = FAMILY_MCTP, .ifa_index = index};
  begin(RTM_NEWADDR, NLM_F_CREATE, &address, sizeof address);
  attribute(IFA_LOCAL, &(uint8_t){OWN_EID}, 1);
  submit("address");

  struct rtmsg route = {
      .rtm_family = FAMILY_MCTP, .rtm_dst_len = last - first, .rtm_type = RTN_UNICAST};
  begin(RTM_NEWROUTE, NLM_F_CREATE, &route, sizeof route);
  attribute(RTA_DST, &first, 1);
  attribute(RTA_OIF, &index, sizeof index);
  submit("route");

  if (daemon(0, 0)) err(1, "daemon");
  pause();
}
