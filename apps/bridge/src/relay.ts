import type { ApiError, Sink } from '@vssd/api';
import type { CarryRequest, CarryResponse, Input, Output } from '@vssd/api/internal';
import { routePacket } from '@vssd/bridge';
import type { Verdict } from '@vssd/faults';
import type { EpochGuard, SubsystemRpc } from '@vssd/grpc';
import { PacketHeader } from '@vssd/mctp';
import { faultNotes } from '@vssd/notes';
import { confirmed, outputFor, type Pending, type UnitRegistry } from '@vssd/records';
import type { BridgeUnit } from './bridge-unit';

/** What becomes of one input: something for the subsystem, an answer, or both. */
interface Handled {
  readonly down?: Input;
  readonly up?: Output;
}

function replying(input: Input, packets: Buffer[], endpoint?: number, verdict?: Verdict): Output {
  const output = {
    ...outputFor(input),
    endpoint,
    notes: verdict ? faultNotes(verdict, endpoint) : [],
  };
  const tampering = verdict?.portTampering();
  if (packets.length > 0)
    output.transmissions.push({
      id: 0,
      endpoint,
      peer: input.peer,
      packets,
      more: false,
      frequencyKhz: 0,
      tampering,
    });
  return output;
}

function handle(unit: BridgeUnit, input: Input): Handled {
  const bridge = unit.bridge(input.port);
  if (input.clockMs !== undefined) unit.setClock(input.clockMs);
  if (input.enumerated) return { up: replying(input, [bridge.discoveryNotify()]) };
  const { packet } = input;
  if (!packet) return { down: input };

  const routed = routePacket(bridge, packet, { peer: input.peer, own: input.address }, unit.faults);
  if (routed.kind === 'forward') {
    input.endpoint = routed.endpoint;
    input.eid = bridge.eidOf(routed.endpoint);
    return { down: input };
  }
  const notice = { ...input, packet: undefined };
  if (routed.kind === 'consumed') {
    const { endpoint, replies, verdict } = routed;
    const down =
      endpoint === undefined ? undefined : { ...notice, endpoint, sequence: 0, consumed: packet };
    return { down, up: replying(input, replies, endpoint, verdict) };
  }
  const { endpoints, reason } = routed;
  if (endpoints === 'none') return { up: { ...outputFor(input), discardReason: reason } };
  return {
    down: { ...notice, discarded: reason, endpoint: endpoints === 'all' ? undefined : endpoints },
  };
}

/** Joins the stream of one port service to a stream of its own to the subsystem service. */
export class Relay implements Sink<CarryRequest> {
  private readonly down: Sink<CarryRequest>;

  constructor(
    private readonly units: UnitRegistry<BridgeUnit>,
    guard: EpochGuard,
    subsystem: SubsystemRpc,
    private readonly up: Sink<CarryResponse>,
  ) {
    this.down = subsystem.carry({
      close: (error) => up.close(error),
      write: ({ outputs, epoch }) => {
        const stale = guard.check(epoch);
        if (stale) return up.close(stale);
        for (const output of outputs) this.stampEids(output);
        up.write({ outputs, epoch: units.epoch });
      },
    });
  }

  write({ inputs, kinds }: CarryRequest): void {
    const { units } = this;
    const forwarded: Input[] = [];
    const answers: Pending[] = [];
    for (const input of inputs) {
      const unit = units.find(input.unit);
      if (!unit) {
        answers.push([
          { ...outputFor(input), failure: units.whyMissing(input.unit).message },
          undefined,
        ]);
        continue;
      }
      const bridge = unit.bridge(input.port);
      const { down, up } = handle(unit, input);
      if (bridge.changed) units.touch(unit);
      bridge.changed = false;
      if (down) forwarded.push(down);
      if (up) answers.push([up, unit]);
    }

    if (forwarded.length > 0 || kinds.length > 0) this.down.write({ inputs: forwarded, kinds });
    if (answers.length === 0) return;
    units.committer.afterStored(() => {
      this.up.write({ outputs: confirmed(answers), epoch: units.epoch });
    });
  }

  close(error?: ApiError): void {
    this.down.close(error);
  }

  /** Only the bridge knows an endpoint's EID now, which may not be the one that it was asked at. */
  private stampEids({ unit, port, transmissions }: Output): void {
    for (const { endpoint, packets } of transmissions) {
      const eid = this.units
        .find(unit)
        ?.bridge(port)
        .eidOf(endpoint ?? 0);
      if (eid !== undefined)
        for (const packet of packets) PacketHeader.fields.sourceEid.write(packet, eid);
    }
  }
}
