/* The ioctls of i2c-dev. */
#include "preload.h"

#include <linux/i2c-dev.h>
#include <linux/i2c.h>

#define MAX_MESSAGE_BYTES 8192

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

int i2c_ioctl(int fd, uint32_t request, void *argument) {
  switch (request) {
    case I2C_RDWR: return argument ? transfer(fd, argument) : fail(EFAULT);
    case I2C_SMBUS: return argument ? smbus(fd, argument) : fail(EFAULT);
    case I2C_FUNCS: {
      struct iovec functions = BYTES(argument, sizeof(unsigned long));
      return call(fd, (struct call){request, .output = &functions, .outputs = 1});
    }
    case I2C_SLAVE:
    case I2C_SLAVE_FORCE:
    case I2C_TENBIT:
    case I2C_PEC:
    case I2C_RETRIES:
    case I2C_TIMEOUT:
      return call(fd, (struct call){request, .argument = smaller((uintptr_t)argument, UINT32_MAX)});
    default: return fail(ENOTTY);
  }
}
