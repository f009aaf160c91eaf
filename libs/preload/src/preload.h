/*
 * The library that `vssd exec` preloads. It only copies arguments: every rule and all state live
 * in the `vssd exec` process, so threads, forks and inherited descriptors need no bookkeeping.
 *
 * A virtual socket or device is a real connection to one of that process's Unix sockets. The
 * peer's name tells its kind, and its inode number names it in calls.
 */
#ifndef VSSD_PRELOAD_H
#define VSSD_PRELOAD_H

/* These make libc's headers rename or inline the very functions that are defined here. */
#undef _FORTIFY_SOURCE
#undef _FILE_OFFSET_BITS
#undef _TIME_BITS
#define _GNU_SOURCE

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "vssd exec needs a little-endian machine"
#endif

#ifndef AF_MCTP
#define AF_MCTP 45
#endif

/* The other side of this protocol is apps/cli/src/exec/protocol.ts. */
#define PROTOCOL "vssd-preload 1"

/* An ioctl uses its own request number as the operation. */
enum operation { OPEN = 1, BIND, SEND, RECEIVE, SET_EXTENDED, GET_EXTENDED, READ, WRITE };

enum kind { FOREIGN, MCTP, I2C, NVME };

#define COUNT(array) (sizeof(array) / sizeof(*(array)))
#define BYTES(pointer, length) ((struct iovec){(void *)(pointer), (length)})

/* The definition that this library hides. */
#define REAL(name)                                            \
  ({                                                          \
    static void *cache;                                       \
    void *found = __atomic_load_n(&cache, __ATOMIC_RELAXED);  \
    if (!found) {                                             \
      found = dlsym(RTLD_NEXT, #name);                        \
      __atomic_store_n(&cache, found, __ATOMIC_RELAXED);      \
    }                                                         \
    (__typeof__(&name))found;                                 \
  })

static inline int fail(int error) {
  errno = error;
  return -1;
}

static inline size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

struct call {
  uint32_t operation;
  uint32_t argument;
  /* What is sent, and where the reply's data goes. Data beyond `output` is dropped. */
  const struct iovec *input, *output;
  size_t inputs, outputs;
};

#pragma GCC visibility push(hidden)

/* The private directory of `vssd exec`; empty outside it. */
const char *directory(void);
/* Leaves errno as it is. */
enum kind kind_of(int fd);
int open_descriptor(enum kind kind, const char *path, bool close_on_exec, bool nonblocking);
/* Returns the call's result, or -1 with errno set. */
int call(int fd, struct call request);

int mctp_ioctl(int fd, uint32_t request, void *argument);
int i2c_ioctl(int fd, uint32_t request, void *argument);
int nvme_ioctl(int fd, uint32_t request, void *argument);

#pragma GCC visibility pop

#endif
