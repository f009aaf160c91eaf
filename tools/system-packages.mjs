// Installs the Debian packages that a tier of tests, a linter or a benchmark asks for.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { SOURCE_ARCHIVE, SOURCE_PACKAGE } from './guest/kernel.mjs';

/** Each package, with a file that shows it to be installed. */
const FILES = {
  'redis-server': '/usr/bin/redis-server',
  gcc: '/usr/bin/gcc',
  openssl: '/usr/bin/openssl',
  'libc6-dev': '/usr/include/stdio.h',
  'gcc-multilib': '/usr/lib32/libc.so',
  smartmontools: '/usr/sbin/smartctl',
  'nvme-cli': '/usr/sbin/nvme',
  'libnvme-dev': '/usr/include/libnvme-mi.h',
  'i2c-tools': '/usr/sbin/i2ctransfer',
  'freeipmi-tools': '/usr/sbin/ipmi-fru',
  unzip: '/usr/bin/unzip',
  tshark: '/usr/bin/tshark',
  chromium: '/usr/bin/chromium',
  'fonts-dejavu-core': '/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf',
  socat: '/usr/bin/socat',
  iproute2: '/usr/bin/ip',
  iptables: '/usr/sbin/iptables',
  'docker-compose': '/usr/bin/docker-compose',
  pciutils: '/usr/bin/lspci',
  'sg3-utils': '/usr/bin/sg_ses',
  'python3-grpcio': '/usr/lib/python3/dist-packages/grpc',
  'python3-protobuf': '/usr/lib/python3/dist-packages/google/protobuf',
  'protobuf-compiler': '/usr/bin/protoc',
  'libprotobuf-dev': '/usr/include/google/protobuf/struct.proto',
  mypy: '/usr/bin/mypy',
  shellcheck: '/usr/bin/shellcheck',
  [SOURCE_PACKAGE]: SOURCE_ARCHIVE,
  make: '/usr/bin/make',
  flex: '/usr/bin/flex',
  bison: '/usr/bin/bison',
  bc: '/usr/bin/bc',
  'libelf-dev': '/usr/include/libelf.h',
  'xz-utils': '/usr/bin/xz',
  cpio: '/bin/cpio',
  'busybox-static': '/usr/share/doc/busybox-static',
  'qemu-system-x86': '/usr/bin/qemu-system-x86_64',
};

/** Runs apt-get as root, or through a sudo that needs no password. */
function apt(...args) {
  const command = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
  if (process.getuid?.() !== 0) command.unshift('sudo', '-n');
  return spawnSync(command[0], command.slice(1), { stdio: 'inherit' }).status === 0;
}

/** Installs what is missing where it may; otherwise names it, and returns false. */
export function installSystemPackages(packages) {
  const unknown = packages.find((name) => !Object.hasOwn(FILES, name));
  if (unknown) throw new Error(`add ${unknown} to tools/system-packages.mjs`);
  const missing = () => [...new Set(packages)].filter((name) => !existsSync(FILES[name]));
  if (missing().length > 0 && existsSync('/usr/bin/apt-get')) {
    console.log(`Installing ${missing().join(' ')}`);
    if (apt('update')) apt('install', '-y', '--no-install-recommends', ...missing());
  }
  if (missing().length === 0) return true;
  console.error(`\nMISSING TOOLS. Checks that need them are skipped, and fail under CI=true.`);
  console.error(`On Debian: sudo apt-get install ${missing().join(' ')}\n`);
  return false;
}
