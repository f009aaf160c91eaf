import { BASELINE_MTU, fragment, PacketHeader, toEid } from '@vssd/mctp';
import { MIC_BYTES, withMic } from '@vssd/nvme-mi';
import type { UnitSpec } from '@vssd/spec';
import { initialSubsystemState, Subsystem } from '@vssd/subsystem';
import { Questions } from './questions';
import { readSubsystem } from './read-subsystem';
import { Reading } from './reading';

const SEED = 'rehearsal';
const ENVELOPE = { destinationEid: toEid(9), sourceEid: toEid(8), tag: 0, tagOwner: true };

/**
 * What a new drive of this kind would say to the questions that its source was asked. It comes
 * from the model itself, so a profile's list of what it lacks is measured, and needs no fleet.
 */
export async function rehearse(
  spec: UnitSpec,
  via: string,
  logPages: readonly number[],
): Promise<Reading> {
  const endpoint =
    spec.endpoints.find(({ name }) => name.endsWith(`${via}/0`)) ?? spec.endpoints[0];
  if (!endpoint) throw new Error('a copy would have no Management Endpoint');
  const model = new Subsystem(spec, SEED, initialSubsystemState(spec, SEED, 0));
  const arrival = { portId: endpoint.portId, endpoint: 0, eid: ENVELOPE.destinationEid, peer: 0 };

  function exchange(request: Buffer): Promise<Buffer> {
    for (const packet of fragment(ENVELOPE, withMic(request), BASELINE_MTU))
      model.receive(arrival, packet);
    const payloads: Buffer[] = [];
    for (let effects = model.takeEffects(); effects.length > 0; effects = model.takeEffects()) {
      for (const { portId, id, packets } of effects.filter(
        (effect) => effect.kind === 'transmit',
      )) {
        payloads.push(...packets.map((packet) => packet.subarray(PacketHeader.size)));
        model.noteDelivery(portId, 0, id, packets.length);
      }
    }
    return Promise.resolve(Buffer.concat(payloads).subarray(0, -MIC_BYTES));
  }

  const reading = new Reading();
  await readSubsystem(new Questions(exchange, reading), logPages);
  return reading;
}
