import { bits, paddedToDword, struct, u16, u32 } from '@vssd/wire';

// The structures of <linux/netlink.h>.

export const NetlinkProtocol = { route: 0, uevent: 15 };

export const NetlinkHeader = struct('nlmsghdr', 16, {
  length: u32(0),
  type: u16(4),
  flags: u16(6),
  sequence: u32(8),
  /** nlmsg_pid: the port of the socket that asked. */
  port: u32(12),
});

/** NLM_F_*. The upper byte means one thing in a request and another in an acknowledgement. */
export const NetlinkFlag = {
  request: 0x1,
  multi: 0x2,
  acknowledge: 0x4,
  dump: 0x300,
  exclusive: 0x200,
  capped: 0x100,
};

/** NLMSG_ERROR also serves as the acknowledgement, with a status of 0. */
export const NetlinkControl = { error: 2, done: 3 };

/** The body of either, which is 0 or the negative of an errno. */
export const NetlinkStatus = struct('Netlink status', 4, { status: bits(0, 31, 0) });

/** The two bits above the type only say how the value is laid out. */
const AttributeHeader = struct('nlattr', 4, { length: u16(0), type: bits(2, 13, 0) });

/** Cuts up a run of messages or attributes. Like the kernel, it ignores a malformed tail. */
function records(bytes: Buffer, header: typeof NetlinkHeader | typeof AttributeHeader): Buffer[] {
  const found: Buffer[] = [];
  for (let offset = 0; offset + header.size <= bytes.length;) {
    const length = header.fields.length.read(bytes, offset);
    if (length < header.size || offset + length > bytes.length) break;
    found.push(bytes.subarray(offset, offset + length));
    offset += Math.ceil(length / 4) * 4;
  }
  return found;
}

/** The messages of one datagram, each with its header. */
export const netlinkMessages = (datagram: Buffer): Buffer[] => records(datagram, NetlinkHeader);

/** Values by the type of their attribute. */
export function decodeAttributes(bytes: Buffer): Map<number, Buffer> {
  return new Map(
    records(bytes, AttributeHeader).map((record) => [
      AttributeHeader.fields.type.read(record),
      record.subarray(AttributeHeader.size),
    ]),
  );
}

/** Attributes without a value are left out. */
export function encodeAttributes(values: Readonly<Record<number, Buffer | undefined>>): Buffer {
  return Buffer.concat(
    Object.entries(values).flatMap(([type, value]) => {
      if (!value) return [];
      const length = AttributeHeader.size + value.length;
      return paddedToDword(AttributeHeader.encode({ length, type: Number(type) }, value));
    }),
  );
}
