import { Code, hasCode, messageOf } from '@vssd/api';
import type { DriveClient, MessageController } from '@vssd/client';
import { BusOwner, isBlocked, probeAddressOn, Requester } from '@vssd/controller';
import { PciePortInformation, withMic, withoutMic } from '@vssd/nvme-mi';
import { Questions } from './questions';
import { readPort } from './read-port';
import { readSubsystem } from './read-subsystem';
import { PartName, Reading } from './reading';

export interface ReadOptions {
  /** Vendor log pages to read although the drive does not list them. */
  readonly logPages?: readonly number[];
  /** How long to wait for a response. */
  readonly timeoutMs?: number;
}

/** One for each NVM Subsystem: several only on a carrier. */
export type DriveReading = readonly Reading[];

async function readThrough(
  bmcs: ReadonlyMap<string, MessageController>,
  { logPages = [], timeoutMs }: ReadOptions,
): Promise<Reading> {
  const reading = new Reading();
  let exchange: ((request: Buffer) => Promise<Buffer>) | undefined;
  for (const [name, bmc] of bmcs) {
    const requester = new Requester(bmc);
    try {
      const eid = await readPort(new BusOwner(requester, { timeoutMs }), name, reading);
      if (eid === undefined || exchange) continue;
      reading.via = name;
      exchange = async (request) => {
        const response = withoutMic(await requester.request(eid, withMic(request), { timeoutMs }));
        if (!response) throw new Error('the response has a wrong Message Integrity Check');
        return response;
      };
    } catch (error) {
      const silent =
        hasCode(error, Code.FAILED_PRECONDITION) || hasCode(error, Code.DEADLINE_EXCEEDED);
      if (!silent && !isBlocked(error)) throw error;
      reading.unread.set(PartName.mctp(name), messageOf(error));
    }
  }
  if (!exchange) {
    const reasons = [...reading.unread].map(([name, reason]) => `${name}: ${reason}`).join('; ');
    const advice = 'no endpoint has an EID, and reading assigns none; "vssd health" does';
    throw new Error(reading.shapes.size > 0 ? advice : reasons);
  }
  await readSubsystem(new Questions(exchange, reading), logPages);

  for (const name of reading.portNames) {
    const hasMctp = PciePortInformation.fields.maxMtu.read(reading.bytes(PartName.port(name))) > 0;
    if (!hasMctp || reading.shapes.has(name)) continue;
    const reason = reading.unread.get(PartName.mctp(name)) ?? 'the fleet has no way to this port';
    for (const part of [PartName.mctp(name), PartName.uuid(name)]) reading.unread.set(part, reason);
  }
  return reading;
}

/** Reads a drive from the BMC's side, with no command that changes it. */
export async function readDrive(
  drive: DriveClient,
  options: ReadOptions = {},
): Promise<DriveReading> {
  const { ports, endpoints } = await drive.definition();
  const usable = ports.filter((port) => endpoints.some((name) => name.startsWith(`${port}/`)));
  const prefixes = new Set(usable.map((port) => port.slice(0, port.indexOf('/') + 1)));
  const readings: Reading[] = [];
  for (const prefix of prefixes) {
    const bmcs = new Map<string, MessageController>();
    try {
      // The SMBus comes first, as the port that nearly every drive has and every BMC uses.
      for (const port of usable
        .filter((each) => each.startsWith(prefix))
        .sort()
        .reverse()) {
        const address = probeAddressOn(port);
        bmcs.set(port.slice(prefix.length), await drive.mctp(port, { address }));
      }
      readings.push(await readThrough(bmcs, options));
    } catch (cause) {
      throw new Error(`${drive.name}: ${messageOf(cause)}`, { cause });
    } finally {
      await Promise.all([...bmcs.values()].map((bmc) => bmc.close()));
    }
  }
  if (readings.length === 0) throw new Error(`${drive.name} has no Management Endpoint to read`);
  return readings;
}
