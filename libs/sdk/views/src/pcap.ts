import { PortKind, TraceKind, type TraceRecord } from '@vssd/api/messages';
import { bindingOfType, SMBUS } from '@vssd/binding';
import { unframe } from '@vssd/dissect';
import { readAddress } from '@vssd/smbus';
import { bigEndian, bytes, struct, u16, u32, u8 } from '@vssd/wire';

const FileHeader = struct('pcap file', 24, {
  magic: u32(0),
  majorVersion: u16(4),
  minorVersion: u16(6),
  maxRecordBytes: u32(16),
  linkType: u32(20),
});

const RecordHeader = struct('pcap record', 16, {
  seconds: u32(0),
  microseconds: u32(4),
  capturedBytes: u32(8),
  originalBytes: u32(12),
});

const CookedHeader = struct('Linux cooked capture v2', 20, {
  protocol: bigEndian(0, 2),
  interfaceIndex: bigEndian(4, 4),
  hardwareType: bigEndian(8, 2),
  direction: u8(10),
  addressBytes: u8(11),
  address: bytes(12, 8),
});

const I2cHeader = struct('Linux I2C capture', 5, { bus: u8(0), flags: bigEndian(1, 4) });

const MAGIC = 0xa1b2c3d4;
const MAX_RECORD_BYTES = 0x40000;
const ETH_P_MCTP = 0xfa;
const ARPHRD_MCTP = 290;
/** As the controller sees it. */
const Direction = { incoming: 0, outgoing: 4 };
const I2C_READ = 1;

function mctpPackets({ kind, portKind, frame }: TraceRecord, interfaceIndex: number): Buffer[] {
  const binding = bindingOfType(portKind) ?? SMBUS;
  const unframed = unframe(binding.kind, frame);
  // Without its frame, a damaged packet would pass for a sound one.
  if (!unframed || unframed.badPec) return [];
  const { source, packet } = unframed;
  const address = Buffer.alloc(binding.addressBytes);
  address.writeUIntBE(source, 0, address.length);
  const header = {
    protocol: ETH_P_MCTP,
    interfaceIndex,
    hardwareType: ARPHRD_MCTP,
    direction: kind === TraceKind.TRACE_KIND_TO_DRIVE ? Direction.outgoing : Direction.incoming,
    addressBytes: address.length,
    address,
  };
  return [CookedHeader.encode(header, packet)];
}

/** A read after a repeated START is a message of its own. */
function i2cMessages({ portKind, frame, read }: TraceRecord): Buffer[] {
  const [first] = frame;
  if (portKind !== PortKind.PORT_KIND_SMBUS || first === undefined) return [];
  const address = readAddress(first >> 1);
  const reading = I2cHeader.encode({ flags: I2C_READ }, Buffer.concat([Buffer.of(address), read]));
  if (first === address) return [reading];
  return [I2cHeader.encode({}, frame), ...(read.length > 0 ? [reading] : [])];
}

const LINKS = {
  mctp: { linkType: 276, packetsOf: mctpPackets },
  i2c: { linkType: 209, packetsOf: i2cMessages },
};

export type LinkName = keyof typeof LINKS;
export const LINK_NAMES = Object.keys(LINKS);

export function pcapHeader(link: LinkName): Buffer {
  return FileHeader.encode({
    magic: MAGIC,
    majorVersion: 2,
    minorVersion: 4,
    maxRecordBytes: MAX_RECORD_BYTES,
    linkType: LINKS[link].linkType,
  });
}

/** A port's interface index is its place in `ports`, from 1. */
export function pcapRecords(
  link: LinkName,
  ports: readonly string[],
  records: readonly TraceRecord[],
): Buffer {
  const encoded = records.flatMap((record) => {
    const time = Math.round(record.timeMs * 1000);
    const stamp = { seconds: Math.floor(time / 1e6) % 2 ** 32, microseconds: time % 1e6 };
    return LINKS[link]
      .packetsOf(record, ports.indexOf(record.port) + 1)
      .map((packet) =>
        RecordHeader.encode(
          { ...stamp, capturedBytes: packet.length, originalBytes: packet.length },
          packet,
        ),
      );
  });
  return Buffer.concat(encoded);
}
