/* Keeps whatever slips past this library away from the kernel's MCTP stack. */
#include "preload.h"

#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#if defined(__x86_64__)
#define ARCHITECTURE AUDIT_ARCH_X86_64
#elif defined(__aarch64__)
#define ARCHITECTURE AUDIT_ARCH_AARCH64
#elif defined(__arm__)
#define ARCHITECTURE AUDIT_ARCH_ARM
#elif defined(__riscv) && __riscv_xlen == 64
#define ARCHITECTURE AUDIT_ARCH_RISCV64
#elif defined(__powerpc64__)
#define ARCHITECTURE AUDIT_ARCH_PPC64LE
#else
#error "vssd exec does not know this architecture"
#endif

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define SKIP_UNLESS(value, count) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 0, count)

/*
 * Descendants inherit the filter, so it also holds for those that are static, make their own
 * system calls or have lost LD_PRELOAD.
 */
static void forbid_real_sockets(void) {
  /* No socket has this type, so only a filter that is in place already answers EPERM. */
  if (syscall(SYS_socket, AF_MCTP, -1, 0) < 0 && errno == EPERM) return;
  struct sock_filter steps[] = {
      LOAD(arch),
      SKIP_UNLESS(ARCHITECTURE, 5),
      LOAD(nr),
      SKIP_UNLESS(SYS_socket, 3),
      LOAD(args[0]),
      SKIP_UNLESS(AF_MCTP, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog filter = {COUNT(steps), steps};
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter, 0, 0);
}

__attribute__((constructor)) static void guard(void) {
  /* The loader skips a library that it cannot use, so `vssd exec` asks first. */
  if (getenv("VSSD_PRELOAD_PROBE")) _exit(dprintf(STDOUT_FILENO, PROTOCOL) < 0);
  int saved = errno;
  forbid_real_sockets();
  errno = saved;
}
