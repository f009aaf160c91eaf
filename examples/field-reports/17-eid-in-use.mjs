// An endpoint turned up with an EID of its own, which the bus owner had given to another.
// Source: CodeConstruct/mctp, issue 1.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { attach, GET_EID, scenario, show } from './bench.mjs';

await scenario(async (create) => {
  const backplane = randomUUID();
  const first = await attach(await create({ backplane }));
  assert.equal((await first.mctp.owner.assign()).eid, 9);

  const ports = { smbus: { address: 0x1e, endpoints: 1, presetEid: 9 } };
  const second = await attach(await create({ backplane, ports }));
  const [claim] = await second.send(0, GET_EID);
  console.log('The newcomer claims EID 9, as a static one:', show(claim));
  assert.equal(show(claim), '00 00 02 00 09 02 00');

  const { eid } = await second.mctp.owner.assign({ taken: new Set([9, 10]), renumber: true });
  console.log(`Set Endpoint ID moves it to ${eid}.`);
  assert.equal(show((await second.send(0, GET_EID))[0]), '00 00 02 00 0B 03 00');
});
