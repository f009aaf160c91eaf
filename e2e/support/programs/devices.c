/* The parts of i2c-dev and of the NVMe ioctls that i2c-tools and nvme-cli do not reach. */
#include "check.h"

#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <linux/nvme_ioctl.h>
#include <sys/stat.h>

static int open_device(const char *path) {
  int fd = open(path, O_RDWR);
  struct stat status;
  CHECK(fd >= 0 && !fstat(fd, &status) && S_ISCHR(status.st_mode));
  return fd;
}

static void i2c(void) {
  int fd = open_device("/dev/i2c-200");
  uint8_t data[40];
  FAILS(ioctl(fd, I2C_SLAVE, 0x80), EINVAL);
  CHECK(!ioctl(fd, I2C_SLAVE, 0x20));
  FAILS(read(fd, data, 1), ENXIO);

  /* The address belongs to the open file, not to one descriptor. */
  CHECK(!ioctl(dup(fd), I2C_SLAVE, 0x53));
  CHECK(write(fd, "\0", 1) == 1 && read(fd, data, 8) == 8);
  uint8_t sum = 0;
  for (int i = 0; i < 8; i++) sum += data[i];
  CHECK(data[0] == 0x01 && sum == 0);

  /* The VPD starts with 01h, which passes for a count, and has no PEC. */
  union i2c_smbus_data block;
  struct i2c_smbus_ioctl_data command = {I2C_SMBUS_READ, 0, I2C_SMBUS_BLOCK_DATA, &block};
  CHECK(!ioctl(fd, I2C_SMBUS, &command) && !ioctl(fd, I2C_PEC, 1));
  FAILS(ioctl(fd, I2C_SMBUS, &command), EBADMSG);
  command.command = 1;
  FAILS(ioctl(fd, I2C_SMBUS, &command), EPROTO);
  command.size = 99;
  FAILS(ioctl(fd, I2C_SMBUS, &command), EINVAL);

  struct i2c_msg messages[] = {{0x6a, 0, 1, (uint8_t[]){8}},
                               {0x6a, I2C_M_RD | I2C_M_RECV_LEN, sizeof(data), data}};
  memset(data, 0xee, sizeof(data));
  data[0] = 1;
  CHECK(ioctl(fd, I2C_RDWR, &(struct i2c_rdwr_ioctl_data){messages, 2}) == 2);
  CHECK(data[0] == 22 && data[22] != 0xee && data[23] == 0xee);
  FAILS(ioctl(fd, I2C_RDWR, &(struct i2c_rdwr_ioctl_data){messages, 43}), EINVAL);
  messages[0].flags = I2C_M_NOSTART;
  FAILS(ioctl(fd, I2C_RDWR, &(struct i2c_rdwr_ioctl_data){messages, 1}), EOPNOTSUPP);
  FAILS(ioctl(fd, 0x07ff, 0), ENOTTY);
}

static void nvme(void) {
  int fd = open_device(getenv("CONTROLLER_2"));
  uint8_t data[4096];
  struct nvme_passthru_cmd narrow = {
      .opcode = 0x06, .addr = (uintptr_t)data, .data_len = sizeof(data), .cdw10 = 1, .result = ~0u};
  CHECK(ioctl(fd, NVME_IOCTL_ADMIN_CMD, &narrow) == 0 && narrow.result == 0 && data[78] == 2);

  /* NVMe-MI Receive, Read NVMe-MI Data Structure: the result holds the length, 32, from bit 8. */
  struct nvme_passthru_cmd64 wide = {
      .opcode = 0x1e, .addr = (uintptr_t)data, .data_len = 32, .cdw10 = 0x0804, .result = ~0ull};
  CHECK(ioctl(fd, NVME_IOCTL_ADMIN64_CMD, &wide) == 0 && wide.result == 32 << 8 && data[0] == 2);

  /* Invalid Command Opcode */
  CHECK((ioctl(fd, NVME_IOCTL_ADMIN_CMD, &(struct nvme_passthru_cmd){.opcode = 0x7e}) & 0x7ff) == 1);
  narrow.data_len = 1 << 30;
  FAILS(ioctl(fd, NVME_IOCTL_ADMIN_CMD, &narrow), EINVAL);
  FAILS(ioctl(fd, NVME_IOCTL_ID), ENOTTY);
  FAILS(read(fd, data, 1), EINVAL);
}

int main(int argc, char **argv) {
  SCENARIO(i2c);
  SCENARIO(nvme);
  return 2;
}
