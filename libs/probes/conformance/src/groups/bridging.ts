import { must, mustBe, mustHaveLength, needs } from '../assertions';
import type { Check } from '../check';
import { byte } from '../messages';
import { Control, type Port } from '../port';

const LAST_HANDLE = 0xff;

function poolOf({ addressing: { bridge, pool } }: Port): readonly number[] {
  needs(bridge, 'the port has no bridge');
  needs(pool.length > 0, 'the bridge has no pool');
  return pool;
}

async function routedEids(port: Port): Promise<Set<number>> {
  const eids = new Set<number>();
  const seen = new Set<number>();
  for (let handle = 0; handle !== LAST_HANDLE;) {
    must(!seen.has(handle), `the table comes back to handle ${handle}, and so never ends`);
    seen.add(handle);
    const answer = await port.ask(port.addressing.eid, Control.getRoutes, handle);
    let at = 2;
    for (let entry = 0; entry < byte(answer, 1); entry++) {
      for (let index = 0; index < byte(answer, at); index++) eids.add(byte(answer, at + 1) + index);
      at += 6 + byte(answer, at + 5);
    }
    mustHaveLength('the data', answer, at);
    handle = byte(answer, 0);
  }
  return eids;
}

export const BRIDGING: Check[] = [
  {
    id: 'is-bridge',
    title: 'A port with several endpoints is a bridge',
    each: 'port',
    async run({ port }) {
      needs(port.endpointNames.length > 1, 'the port has one endpoint');
      mustBe('the endpoint type', (byte(await port.ask(0, Control.getEid), 1) >> 4) & 3, 1);
    },
  },
  {
    id: 'pool',
    title: 'Each endpoint behind the bridge answers under its own EID',
    each: 'port',
    async run({ port }) {
      poolOf(port);
      for (const { eid } of port.endpoints)
        mustBe('the EID', (await port.ask(eid, Control.getEid))[0], eid);
    },
  },
  {
    id: 'routing-table',
    title: 'The routing table is well formed, and has each endpoint behind the bridge',
    each: 'port',
    async run({ port }) {
      const pool = poolOf(port);
      const routed = await routedEids(port);
      for (const { eid } of port.endpoints.filter((each) => pool.includes(each.eid)))
        must(routed.has(eid), `EID ${eid} is not in the table`);
    },
  },
  {
    id: 'resolve',
    title: 'Resolve Endpoint ID names the bridge as the way to an endpoint behind it',
    each: 'port',
    async run({ port }) {
      const [target = 0] = poolOf(port);
      const answer = await port.ask(port.addressing.eid, Control.resolveEid, target);
      mustBe("the bridge's EID", answer[0], port.addressing.eid);
      mustHaveLength(
        'the physical address',
        answer.subarray(1),
        port.link.kind === 'smbus' ? 1 : 2,
      );
    },
  },
  {
    id: 'query-hop',
    title: 'Query Hop leads to an endpoint behind the bridge, and refuses EID FFh',
    each: 'port',
    async run({ port }) {
      const [target = 0] = poolOf(port);
      const { eid } = port.addressing;
      mustBe('the next EID', (await port.ask(eid, Control.queryHop, target, 0x04))[0], target);
      mustBe(
        'the completion code',
        (await port.control(eid, Control.queryHop, 0xff, 0x04))[0],
        0x02,
      );
    },
  },
  {
    id: 'allocate',
    title: 'The bridge takes its pool again, and refuses one larger than it asks for',
    each: 'port',
    changes: ['eids'],
    async run({ port, defer }) {
      const pool = poolOf(port);
      const [{ eid }, [first = 0]] = [port.addressing, pool];
      defer(() => port.restoreAddressing());
      const wanted = byte(await port.ask(0, Control.setEid, 0, eid), 2);
      must(wanted >= pool.length, `it asks for ${wanted} EIDs, and holds ${pool.length}`);
      const answer = await port.ask(eid, Control.allocate, 0, pool.length, first);
      mustBe('the allocation status', byte(answer, 0) & 3, 0);
      mustBe('the first EID', answer[2], first);
      const [completion] = await port.control(eid, Control.allocate, 0, wanted + 1, first);
      mustBe('the completion code for too large a pool', completion, 0x02);
    },
  },
];
