// The tiers of tests, and what each needs. docs/development.md describes them.
import { SOURCE_PACKAGE } from './guest/kernel.mjs';

/** Each npm script that runs tests, with its projects in vitest.config.mjs. */
export const TIERS = {
  test: ['unit', 'single'],
  'test:split': ['split'],
  'test:processes': ['standalone'],
  'test:shipping': ['shipping'],
  'test:kernel': ['kernel'],
};

const COMPILER = ['gcc', 'libc6-dev'];

/** The programs of others that e2e/suite runs against the drives. */
const SUITE = [
  ...COMPILER,
  ...(process.arch === 'x64' ? ['gcc-multilib'] : []),
  ...['python3-grpcio', 'python3-protobuf', 'protobuf-compiler', 'libprotobuf-dev'],
  ...['nvme-cli', 'libnvme-dev', 'smartmontools', 'i2c-tools', 'freeipmi-tools', 'sg3-utils'],
  ...['pciutils', 'iproute2', 'socat', 'tshark'],
];

/** The Debian packages that each of Vitest's projects needs. */
export const PACKAGES = {
  unit: [],
  single: SUITE,
  split: [...SUITE, 'redis-server'],
  standalone: [
    ...['redis-server', 'openssl', 'unzip', 'chromium', 'fonts-dejavu-core'],
    // The commands in the docs use these.
    ...[...COMPILER, 'nvme-cli', 'i2c-tools'],
  ],
  // The chart's test runs the suite against its containers.
  shipping: [...SUITE, 'iptables', 'docker-compose', 'openssl', 'unzip'],
  kernel: [
    ...[SOURCE_PACKAGE, ...COMPILER, 'make', 'flex', 'bison', 'bc', 'libelf-dev', 'xz-utils'],
    ...['cpio', 'busybox-static', 'qemu-system-x86', 'nvme-cli'],
  ],
};
