import { SOURCE_ARCHIVE, SOURCE_PACKAGE } from './kernel.mjs';

/** The Debian packages that build and run the guest, each with a file that shows it installed. */
export const GUEST_PACKAGES = {
  [SOURCE_PACKAGE]: SOURCE_ARCHIVE,
  gcc: '/usr/bin/gcc',
  'libc6-dev': '/usr/include/stdio.h',
  make: '/usr/bin/make',
  flex: '/usr/bin/flex',
  bison: '/usr/bin/bison',
  bc: '/usr/bin/bc',
  'libelf-dev': '/usr/include/libelf.h',
  'xz-utils': '/usr/bin/xz',
  cpio: '/bin/cpio',
  'busybox-static': '/usr/share/doc/busybox-static',
  'qemu-system-x86': '/usr/bin/qemu-system-x86_64',
  'nvme-cli': '/usr/sbin/nvme',
};
