/* Processes that have both an io_uring and an AF_MCTP socket. */
#include "mctp.h"

#include <sys/syscall.h>

#include <linux/io_uring.h>

static void open_ring(void) { CHECK(syscall(SYS_io_uring_setup, 4, &(struct io_uring_params){0}) >= 0); }

static void ring_first(void) {
  open_ring();
  close(open_socket(0));
}

static void socket_first(void) {
  open_socket(0);
  open_ring();
}

/* As nvmesensor: the ring serves other descriptors. */
static void through_libc(void) {
  open_ring();
  int fd = open_socket(0);
  CHECK(ASK(fd, 1, 9, MCTP_TAG_OWNER) == 2);
  answer(fd, 9, 0);
}

int main(int argc, char **argv) {
  SCENARIO(ring_first);
  SCENARIO(socket_first);
  SCENARIO(through_libc);
  return 2;
}
