import { basename, join } from 'node:path';
import type { DeviceNumber, File, FileSet, Opener } from './path-table';

/** All of exec's devices are below this one directory. */
export const DEVICES = '/sys/devices/vssd';

export const DIRECTORY: File = { kind: 'directory' };
export const link = (target: string): File => ({ kind: 'link', target });
export const text = (value: string | number): File => ({ kind: 'text', text: `${value}\n` });

export interface SysfsDevice {
  /** Its directory. */
  readonly path: string;
  /** Such as `/sys/class/nvme` or `/sys/bus/i2c`. */
  readonly subsystem: string;
  readonly attributes?: Readonly<Record<string, string | number>>;
  /** Targets by the path of the link, which may be relative to the device's directory. */
  readonly links?: Readonly<Record<string, string>>;
  /** It has a file of the same name in /dev. */
  readonly node?: { readonly number: DeviceNumber; readonly open: Opener };
  /** Its own variables in a uevent. */
  readonly variables?: Readonly<Record<string, string | number>>;
}

/** A device as Linux shows it. Its name is listed last, so that whoever finds it finds it whole. */
export function sysfsDevice(device: SysfsDevice): FileSet {
  const { path, subsystem, attributes = {}, links = {}, node } = device;
  const name = basename(path);
  const { major = 0, minor = 0, block = false } = node?.number ?? {};
  const variables = {
    ...(node && { MAJOR: major, MINOR: minor, DEVNAME: name }),
    ...device.variables,
  };
  const allAttributes = {
    ...attributes,
    ...(node && { dev: `${major}:${minor}` }),
    uevent: Object.entries(variables)
      .map((pair) => pair.join('='))
      .join('\n'),
  };
  const allLinks = {
    subsystem,
    ...links,
    ...(node && { [`/sys/dev/${block ? 'block' : 'char'}/${major}:${minor}`]: path }),
    [join(subsystem, subsystem.startsWith('/sys/bus/') ? 'devices' : '', name)]: path,
  };
  const within = (file: string): string => (file.startsWith('/') ? file : join(path, file));
  return {
    name: path,
    files: [
      ...Object.entries(allAttributes).map(([file, value]) => [within(file), text(value)] as const),
      ...Object.entries(allLinks).map(([file, target]) => [within(file), link(target)] as const),
      ...(node ? [[`/dev/${name}`, { kind: 'device', listed: true, ...node }] as const] : []),
    ],
    uevent: { DEVPATH: path.slice('/sys'.length), SUBSYSTEM: basename(subsystem), ...variables },
  };
}

/** Directories that are there also while they are empty. */
export const directories = (...paths: string[]): FileSet => ({
  name: paths.join(),
  files: paths.map((path) => [path, DIRECTORY]),
});
