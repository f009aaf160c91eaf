/* What the programs that use AF_MCTP share. */
#include "check.h"

#include <net/if.h>
#include <sys/socket.h>

#include <linux/mctp.h>

#define TO(network, eid, tag) \
  (&(struct sockaddr_mctp){.smctp_family = AF_MCTP, .smctp_network = network, .smctp_addr = {eid}, .smctp_tag = tag})

static inline int open_socket(int flags) {
  int fd = socket(AF_MCTP, SOCK_DGRAM | flags, 0);
  CHECK(fd >= 0);
  return fd;
}

/* Get Endpoint ID */
static inline int ask(int fd, void *address, socklen_t size, int instance) {
  return sendto(fd, (uint8_t[]){0x80 | instance, 0x02}, 2, 0, address, size);
}
#define ASK(fd, network, eid, tag) ask(fd, TO(network, eid, tag), sizeof(struct sockaddr_mctp), 0)

/* Takes the response to that, and returns its tag. */
static inline int answer(int fd, int eid, int instance) {
  uint8_t data[16];
  struct sockaddr_mctp from;
  socklen_t size = sizeof(from);
  CHECK(recvfrom(fd, data, sizeof(data), 0, (void *)&from, &size) == 6 && size == sizeof(from));
  CHECK(!memcmp(data, (uint8_t[]){instance, 0x02, 0x00, eid}, 4));
  CHECK(from.smctp_family == AF_MCTP && from.smctp_addr.s_addr == eid && from.smctp_type == 0);
  return from.smctp_tag;
}

static inline int open_extended(void) {
  int fd = open_socket(0), value = 1;
  CHECK(!setsockopt(fd, SOL_MCTP, MCTP_OPT_ADDR_EXT, &value, sizeof(value)));
  value = 0;
  CHECK(!getsockopt(fd, SOL_MCTP, MCTP_OPT_ADDR_EXT, &value, &(socklen_t){sizeof(value)}) && value);
  return fd;
}
