/* Keeps whatever slips past this library away from the kernel's MCTP stack and NVMe driver. */
#include "preload.h"

#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

/* The architectures whose programs a machine can run, with their numbers for socket and ioctl. */
#if defined(__x86_64__) || defined(__i386__)
#define ARCHITECTURES(each) each(AUDIT_ARCH_X86_64, 41, 16), each(AUDIT_ARCH_I386, 359, 54)
#elif defined(__aarch64__) || defined(__arm__)
#define ARCHITECTURES(each) each(AUDIT_ARCH_AARCH64, 198, 29), each(AUDIT_ARCH_ARM, 281, 54)
#elif defined(__riscv) && __riscv_xlen == 64
#define ARCHITECTURES(each) each(AUDIT_ARCH_RISCV64, SYS_socket, SYS_ioctl)
#elif defined(__powerpc64__)
#define ARCHITECTURES(each) each(AUDIT_ARCH_PPC64LE, SYS_socket, SYS_ioctl)
#else
#error "vssd exec does not know this architecture"
#endif

/* Linux gives the NVMe driver the ioctls of type 'N' from 40h to 7Fh. */
#define NVME_IOCTLS 0x4e40
#define NVME_IOCTL_MASK 0xffc0

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define SKIP_UNLESS(value, count) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 0, count)
#define ALLOW BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)

/* Fails a system call with EPERM if some bits of one argument have a value. */
#define FORBID(architecture, number, argument, mask, value)                       \
  LOAD(arch), SKIP_UNLESS(architecture, 6), LOAD(nr), SKIP_UNLESS(number, 4),     \
      LOAD(args[argument]), BPF_STMT(BPF_ALU | BPF_AND | BPF_K, mask),            \
      SKIP_UNLESS(value, 1), BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM)

#define FORBID_MCTP(architecture, socket, ioctl) FORBID(architecture, socket, 0, ~0u, AF_MCTP)
#define FORBID_NVME(architecture, socket, ioctl) \
  FORBID(architecture, ioctl, 1, NVME_IOCTL_MASK, NVME_IOCTLS)

/*
 * Descendants inherit a filter, so it also holds for those that are static, make their own system
 * calls or have lost LD_PRELOAD.
 */
static void install(struct sock_filter *steps, size_t count) {
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){count, steps}, 0, 0);
}

/* The probes are malformed, so only a filter that is in place already answers EPERM. */
static bool is_forbidden(long probe) { return probe < 0 && errno == EPERM; }

__attribute__((constructor)) static void guard(void) {
  /* The loader skips a library that it cannot use, so `vssd exec` asks first. */
  if (getenv("VSSD_PRELOAD_PROBE")) _exit(dprintf(STDOUT_FILENO, PROTOCOL) < 0);
  int saved = errno;
  struct sock_filter mctp[] = {ARCHITECTURES(FORBID_MCTP), ALLOW};
  struct sock_filter nvme[] = {ARCHITECTURES(FORBID_NVME), ALLOW};
  if (!is_forbidden(syscall(SYS_socket, AF_MCTP, -1, 0))) install(mctp, COUNT(mctp));
  if (next_rule(HIDE, NULL) && !is_forbidden(syscall(SYS_ioctl, -1, NVME_IOCTLS, 0)))
    install(nvme, COUNT(nvme));
  errno = saved;
}
