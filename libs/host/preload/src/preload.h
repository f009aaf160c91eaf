/*
 * The library that `vssd exec` preloads. It only forwards: every rule and all state live in the
 * `vssd exec` process, so threads, forks and inherited descriptors need little bookkeeping.
 *
 * A virtual socket or device is a real connection to one of that process's Unix sockets. The
 * peer's name tells which of the two it is, and its inode number names it in calls.
 *
 * Virtual files are real files in a private directory, which resolve.c lays over /dev and /sys.
 * A netlink socket stays the kernel's own; netlink.c tells how answers get into it.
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
#include <limits.h>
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

/* The other side of this protocol is libs/host/exec/src/preload/protocol.ts. */
#define PROTOCOL "vssd-preload 2"

/* An ioctl uses its own request number as the operation. */
enum operation {
  OPEN = 1,
  BIND,
  CONNECT,
  SEND,
  RECEIVE,
  SET_EXTENDED,
  GET_EXTENDED,
  READ,
  WRITE,
  DESCRIBE,
  /* These concern no descriptor. */
  REPORT_HIDDEN,
  REPORT_EXIT,
  LINK_BY_NAME,
  LINK_BY_INDEX,
  NETLINK_SEND,
  NETLINK_FETCH,
  NETLINK_SUBSCRIBE,
};

/* Stands for the descriptor in a call that concerns none. */
#define NO_DESCRIPTOR (-1)

enum kind { FOREIGN, SOCKET, DEVICE, NETLINK };

#define COUNT(array) (sizeof(array) / sizeof(*(array)))
#define BYTES(pointer, length) ((struct iovec){(void *)(pointer), (length)})
#define TEXT(string) BYTES(string, strlen(string))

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

/* channel.c */

/* The private directory of `vssd exec`; empty outside it. */
const char *directory(void);
/* Leaves errno as it is. */
enum kind kind_of(int fd);
/* Of a socket; 0 for anything else. */
uint32_t inode_of(int fd);
/* `name` is a key of the table of descriptors. Of `flags`, O_CLOEXEC and O_NONBLOCK count. */
int open_descriptor(enum kind kind, const char *name, uint32_t argument, int flags);
/* Gives a descriptor of the library's own a number that the program does not count on. */
int move_aside(int fd);
/* Returns the call's result, or -1 with errno set. */
int call(int fd, struct call request);

/* The table of paths, in table.c. Its kinds of rule are those of files/path-table.ts. */

enum rule { OVERLAY = 'o', EXEMPT = 'x', HIDE = 'h', WIDEN = 'w' };
/* The first rule of a kind after `previous`, or the very first after NULL. */
const char *next_rule(enum rule kind, const char *previous);

/* ioctl.c */

int forward_ioctl(int fd, uint32_t request, void *argument);

/* netlink.c */

ssize_t netlink_send(int fd, const struct msghdr *message, int flags);
ssize_t netlink_receive(int fd, struct msghdr *message, int flags);
/* Bit n - 1 stands for multicast group n. True if `vssd exec` sends to a group that is joined. */
bool netlink_subscribe(int fd, uint64_t joined, uint64_t left);

/* inotify.c */

void rename_watches(int fd, char *events, ssize_t length);

#pragma GCC visibility pop

#endif
