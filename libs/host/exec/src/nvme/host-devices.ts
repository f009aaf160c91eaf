import { readdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, join } from 'node:path';

/** What Linux's NVMe driver makes. A `*` also matches slashes. */
const DRIVER_FILES = [
  '/dev/nvme*',
  '/dev/ng[0-9]*',
  '/dev/disk/*/nvme-*',
  '/sys/class/nvme*',
  '/sys/class/block/nvme*',
  '/sys/block/nvme*',
  '/sys/bus/pci/drivers/nvme',
  '/sys/devices/*/nvme',
  '/sys/devices/virtual/nvme*',
];

const PCI_ADDRESS = /^([0-9a-f]{4,}):([0-9a-f]{2}):([0-9a-f]{2}\.[0-7])$/;
/** Mass storage, non-volatile memory. */
const NVME_CLASS = '0x0108';

/** Maps the entries of a directory, and skips what is missing or cannot be read. */
function eachEntry(directory: string, map: (path: string) => string[]): string[] {
  const attempt = (work: () => string[]): string[] => {
    try {
      return work();
    } catch {
      return [];
    }
  };
  return attempt(() => readdirSync(directory)).flatMap((name) =>
    attempt(() => map(join(directory, name))),
  );
}

/** The sysfs directories of the NVMe controllers on PCI, whichever driver has them. */
function pciFunctions(): Set<string> {
  return new Set([
    ...eachEntry('/sys/class/nvme', (path) => [realpathSync.native(join(path, 'device'))]),
    ...eachEntry('/sys/bus/pci/devices', (path) =>
      readFileSync(join(path, 'class'), 'latin1').startsWith(NVME_CLASS)
        ? [realpathSync.native(path)]
        : [],
    ),
  ]);
}

/** Shell patterns for every file through which a program could reach the machine's NVMe devices. */
export function hostNvmeFiles(): string[] {
  const functions = [...pciFunctions()].flatMap((path) => {
    const [address, domain = '', bus = '', slot = ''] = PCI_ADDRESS.exec(basename(path)) ?? [];
    if (!address) return [];
    // These hold the registers and the configuration space, and can reset or remove the device.
    const files = [
      path,
      `/sys/bus/pci/devices/${address}`,
      `/proc/bus/pci/${domain}:${bus}/${slot}`,
      ...(Number(domain) === 0 ? [`/proc/bus/pci/${bus}/${slot}`] : []),
    ];
    const slots = eachEntry('/sys/bus/pci/slots', (each) =>
      address.startsWith(readFileSync(join(each, 'address'), 'latin1').trim()) ? [each] : [],
    );
    return [...files, ...slots].map((file) => file.replace(/[*?[\\\n]/g, '?'));
  });
  return [...DRIVER_FILES, ...functions];
}
