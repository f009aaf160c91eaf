import type { PathTable } from '../files/path-table';
import type { MctpTables } from '../mctp/tables';
import type { NetlinkSockets } from '../netlink/sockets';
import type { IoUringDetector } from '../process/io-uring';
import { type Call, type Descriptor, Operation, type Reply, SystemError } from './protocol';

interface SystemCallContext {
  readonly paths: PathTable;
  readonly tables: MctpTables;
  readonly netlink: NetlinkSockets;
  readonly ioUring: IoUringDetector;
  /** The program has tried to open a file that is hidden from it. */
  readonly onHidden: (path: string) => void;
}

/** Answers the library's calls that concern no descriptor. */
export function systemCalls({
  paths,
  tables,
  netlink,
  ioUring,
  onHidden,
}: SystemCallContext): Descriptor {
  const call = ({ operation, argument, data }: Call): Reply => {
    switch (operation) {
      case Operation.describe:
        return paths.describe(data.toString());
      case Operation.reportHidden:
        onHidden(data.toString());
        return {};
      case Operation.reportExit:
        ioUring.inspect(argument);
        return {};
      case Operation.linkByName: {
        const link = tables.linkNamed(data.toString());
        if (link) tables.indexesAreKnown = true;
        return { result: link?.index };
      }
      case Operation.linkByIndex: {
        const link = tables.linkAt(argument);
        return link ? { result: link.index, data: Buffer.from(`${link.name}\0`) } : {};
      }
      case Operation.netlinkSend:
        return netlink.send(argument, data);
      case Operation.netlinkFetch:
        return netlink.fetch(data, argument !== 0);
      case Operation.netlinkSubscribe:
        return netlink.subscribe(data);
      default:
        throw new SystemError('EBADF');
    }
  };
  return { call };
}
