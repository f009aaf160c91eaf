/* The ioctls of an NVMe controller's character device. */
#include "preload.h"

#include <linux/ioctl.h>
#include <linux/nvme_ioctl.h>
#include <stddef.h>

/* The two forms of the command differ only in their result, which comes last. */
static int admin(int fd, const struct nvme_passthru_cmd *command, struct iovec result) {
  struct iovec data = BYTES((uintptr_t)command->addr, command->addr ? command->data_len : 0);
  bool writes = command->opcode & 1;
  uint64_t value = 0;
  struct iovec input[] = {BYTES(command, offsetof(struct nvme_passthru_cmd, result)), data};
  struct iovec output[] = {BYTES(&value, sizeof(value)), data};
  int status = call(fd, (struct call){NVME_IOCTL_ADMIN_CMD, data.iov_len, input, output,
                                      writes ? 2 : 1, writes ? 1 : 2});
  if (status >= 0) memcpy(result.iov_base, &value, result.iov_len);
  return status;
}

int nvme_ioctl(int fd, uint32_t request, void *argument) {
  struct nvme_passthru_cmd *narrow = argument;
  struct nvme_passthru_cmd64 *wide = argument;
  switch (request) {
    case NVME_IOCTL_ADMIN_CMD:
      return narrow ? admin(fd, narrow, BYTES(&narrow->result, 4)) : fail(EFAULT);
    case NVME_IOCTL_ADMIN64_CMD:
      return narrow ? admin(fd, narrow, BYTES(&wide->result, 8)) : fail(EFAULT);
    case NVME_IOCTL_RESET:
    case NVME_IOCTL_SUBSYS_RESET:
    case NVME_IOCTL_RESCAN: return call(fd, (struct call){.operation = request});
    default: return fail(ENOTTY);
  }
}
