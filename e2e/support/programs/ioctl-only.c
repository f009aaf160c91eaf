/* Sends NVME_IOCTL_RESCAN to standard input, and says whether that got as far as a driver. */
#include <errno.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include <linux/nvme_ioctl.h>

int main(void) {
  puts(ioctl(0, NVME_IOCTL_RESCAN) < 0 && errno == EPERM ? "forbidden" : "reached");
  return 0;
}
