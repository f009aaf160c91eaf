/* Copies the arguments of ioctls. Whether a descriptor takes one is decided by `vssd exec`. */
#include "preload.h"

#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <linux/ioctl.h>
#include <linux/nvme_ioctl.h>
#include <stddef.h>

#define MAX_MESSAGE_BYTES 8192

#define SIOCMCTPALLOCTAG 0x89e0
#define SIOCMCTPDROPTAG 0x89e1
#define SIOCMCTPALLOCTAG2 0x89e2
#define SIOCMCTPDROPTAG2 0x89e3

/* Sends every header and then every buffer. The buffers of the reads come back. */
static int transfer(int fd, const struct i2c_rdwr_ioctl_data *list) {
  if (!list->msgs || !list->nmsgs || list->nmsgs > I2C_RDWR_IOCTL_MAX_MSGS) return fail(EINVAL);
  uint16_t headers[list->nmsgs][3];
  struct iovec input[list->nmsgs + 1], output[list->nmsgs];
  size_t reads = 0;
  input[0] = BYTES(headers, sizeof(headers));
  for (size_t i = 0; i < list->nmsgs; i++) {
    const struct i2c_msg *message = &list->msgs[i];
    if (message->len > MAX_MESSAGE_BYTES) return fail(EINVAL);
    memcpy(headers[i], (uint16_t[]){message->addr, message->flags, message->len}, sizeof(*headers));
    input[i + 1] = BYTES(message->buf, message->len);
    if (message->flags & I2C_M_RD) output[reads++] = input[i + 1];
  }
  return call(fd, (struct call){I2C_RDWR, list->nmsgs, input, output, COUNT(input), reads});
}

/* A caller need only provide as much of the data union as its protocol uses. */
static size_t data_bytes(const struct i2c_smbus_ioctl_data *command) {
  switch (command->size) {
    case I2C_SMBUS_QUICK: return 0;
    case I2C_SMBUS_BYTE: return command->read_write == I2C_SMBUS_READ;
    case I2C_SMBUS_BYTE_DATA: return 1;
    case I2C_SMBUS_WORD_DATA:
    case I2C_SMBUS_PROC_CALL: return 2;
    default: return sizeof(*command->data);
  }
}

static int smbus(int fd, const struct i2c_smbus_ioctl_data *command) {
  struct iovec data = BYTES(command->data, data_bytes(command));
  if (data.iov_len && !data.iov_base) return fail(EINVAL);
  uint8_t header[] = {command->read_write, command->command};
  struct iovec input[] = {BYTES(header, sizeof(header)), data};
  return call(fd, (struct call){I2C_SMBUS, command->size, input, &data, COUNT(input), 1});
}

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

/* For a structure without pointers, which goes there and back. */
static int exchange(int fd, uint32_t request, struct iovec structure) {
  return call(fd, (struct call){request, 0, &structure, &structure, 1, 1});
}

#define RESULT(type, command) \
  BYTES((char *)(command) + offsetof(type, result), sizeof(((type *)0)->result))

int forward_ioctl(int fd, uint32_t request, void *argument) {
  switch (request) {
    case I2C_RDWR: return argument ? transfer(fd, argument) : fail(EFAULT);
    case I2C_SMBUS: return argument ? smbus(fd, argument) : fail(EFAULT);
    case I2C_FUNCS: return exchange(fd, request, BYTES(argument, sizeof(unsigned long)));
    case NVME_IOCTL_ADMIN_CMD:
      return argument ? admin(fd, argument, RESULT(struct nvme_passthru_cmd, argument)) : fail(EFAULT);
    case NVME_IOCTL_ADMIN64_CMD:
      return argument ? admin(fd, argument, RESULT(struct nvme_passthru_cmd64, argument)) : fail(EFAULT);
    case SIOCMCTPALLOCTAG:
    case SIOCMCTPDROPTAG: return exchange(fd, request, BYTES(argument, 4));
    case SIOCMCTPALLOCTAG2:
    case SIOCMCTPDROPTAG2: return exchange(fd, request, BYTES(argument, 12));
    default:
      /* No ioctl has so low a number, and it would pass for another operation. */
      if (request <= 0xff) return fail(ENOTTY);
      return call(fd, (struct call){request, .argument = smaller((uintptr_t)argument, UINT32_MAX)});
  }
}
