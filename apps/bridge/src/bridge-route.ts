import { type Bridge, type Routed, routePacket } from '@vssd/bridge';
import { type DriveRoute, emptyOutput, type Input, Later, type Output } from '@vssd/bus';
import type { RuleSet, Tampering } from '@vssd/faults';
import { PacketHeader } from '@vssd/mctp';
import { faultNotes } from '@vssd/notes';
import type { Outbox, UnitRegistry } from '@vssd/records';
import type { BridgeUnit } from './bridge-unit';

/** What all routes of a bridge service share. */
export interface Routing {
  readonly units: UnitRegistry<BridgeUnit>;
  readonly outbox: Outbox;
  /** Rises whenever a unit goes, is replaced or gets other rules, so that routes look it up again. */
  generation: number;
}

function reply(
  { port, peer }: Input,
  packets: Buffer[],
  endpoint?: number,
  tampering?: Tampering,
): Output {
  const output = emptyOutput(port);
  output.endpoint = endpoint;
  if (packets.length > 0)
    output.transmissions = [
      { endpoint, id: 0, peer, packets, more: false, frequencyKhz: 0, tampering },
    ];
  return output;
}

/** Only the bridge knows an endpoint's EID now, which may not be the one that it was asked at. */
export function stampEids(bridge: Bridge | undefined, output: Output): Output {
  if (!bridge) return output;
  for (const { endpoint = 0, packets } of output.transmissions) {
    const eid = bridge.eidOf(endpoint);
    for (const packet of packets) PacketHeader.fields.sourceEid.write(packet, eid);
  }
  return output;
}

/** One unit's inputs on their way through its bridge: it answers some, and passes the rest down. */
export class BridgeRoute implements DriveRoute {
  // What the last input needed. It holds until the generation or the port differs.
  private generation = -1;
  private port = -1;
  private bridge: Bridge | undefined;
  private faults: RuleSet | undefined;
  private unit: BridgeUnit | undefined;

  constructor(
    private readonly routing: Routing,
    private readonly below: DriveRoute,
    private readonly id: string,
  ) {}

  ask(input: Input): Output | Later {
    const { units, outbox } = this.routing;
    const bridge = this.bridgeOf(input.port);
    if (!bridge) return outbox.answer(emptyOutput(input.port, units.whyMissing(this.id).message));
    const next = this.take(bridge, input);
    if ('transmissions' in next) return outbox.answer(next, this.unit);
    const output = this.below.ask(next);
    return output instanceof Later ? this.stampLater(output) : stampEids(bridge, output);
  }

  tell(input: Input): void {
    if (this.bridgeOf(input.port)) this.below.tell(input);
  }

  private stampLater(coming: Later): Later {
    const later = new Later();
    coming.listener = (output) => later.listener(stampEids(this.bridgeOf(output.port), output));
    return later;
  }

  private bridgeOf(port: number): Bridge | undefined {
    const { units, generation } = this.routing;
    if (this.generation === generation && this.port === port && this.bridge) return this.bridge;
    this.generation = generation;
    this.port = port;
    this.unit = units.find(this.id);
    this.faults = this.unit?.faults;
    return (this.bridge = this.unit?.bridge(port));
  }

  /** Returns the bridge's own answer, or else the input for the subsystem. */
  private take(bridge: Bridge, input: Input): Output | Input {
    const { packet, clockMs, enumerated } = input;
    if (clockMs !== undefined) this.unit?.setClock(clockMs);
    if (enumerated) return reply(input, [bridge.discoveryNotify()]);
    if (!packet) return input;

    const routed = routePacket(
      bridge,
      packet,
      { peer: input.peer, own: input.address },
      this.faults,
    );
    if (routed.kind === 'forward') {
      input.endpoint = routed.endpoint;
      input.eid = bridge.eidOf(routed.endpoint);
      return input;
    }
    if (bridge.changed) this.unit?.touch();
    bridge.changed = false;
    return this.takeUnforwarded(input, packet, routed);
  }

  private takeUnforwarded(
    input: Input,
    packet: Buffer,
    routed: Exclude<Routed, { kind: 'forward' }>,
  ): Output | Input {
    // The bus still needs the packet in its input, so the subsystem is told in a copy.
    const notice = { ...input };
    notice.packet = undefined;
    if (routed.kind === 'consumed') {
      const { endpoint, replies, tampering, verdict } = routed;
      if (endpoint !== undefined)
        this.below.tell(Object.assign(notice, { endpoint, consumed: packet }));
      const output = reply(input, replies, endpoint, tampering);
      if (verdict) output.notes = faultNotes(verdict, endpoint);
      return output;
    }
    const { endpoints, reason } = routed;
    if (endpoints === 'none')
      return Object.assign(emptyOutput(input.port), { discardReason: reason });
    notice.discarded = reason;
    notice.endpoint = endpoints === 'all' ? undefined : endpoints;
    return notice;
  }
}
