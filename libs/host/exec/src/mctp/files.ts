import { ARPHRD_MCTP } from '@vssd/linux';
import type { FileSet, PathTable } from '../files/path-table';
import { DEVICES, sysfsDevice } from '../files/sysfs';
import { directoryOf } from '../i2c/files';
import type { NetworkLink } from './link';
import type { MctpTables } from './tables';

function filesOf({ name, index, segment, address, settings }: NetworkLink): FileSet {
  const parent = segment ? directoryOf(segment) : `${DEVICES}/${name}`;
  return sysfsDevice({
    path: `${parent}/net/${name}`,
    subsystem: '/sys/class/net',
    attributes: {
      ifindex: index,
      type: ARPHRD_MCTP,
      address: address.toString('hex').replace(/..(?=.)/g, '$&:'),
      addr_len: address.length,
      mtu: settings.mtu,
      operstate: settings.up ? 'unknown' : 'down',
    },
    links: { device: parent },
    variables: { INTERFACE: name, IFINDEX: index },
  });
}

/** Shows the links in sysfs, where mctpreactor finds the one of a bus, and keeps them up to date. */
export function showLinks(paths: PathTable, tables: MctpTables): void {
  const show = paths.publisher();
  const update = (): void => show(tables.links.map(filesOf));
  tables.onChange(update);
  update();
}
