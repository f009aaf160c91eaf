// A bus owner tried to recover an endpoint, found another drive at its address, and crashed.
// Source: CodeConstruct/mctp, commit 3a75f27.
import assert from 'node:assert/strict';
import { attach, GET_EID, GET_UUID, scenario, show } from './bench.mjs';

await scenario(async (create) => {
  const drive = await create();
  const bmc = await attach(drive);
  const { eid } = await bmc.mctp.owner.assign();
  const uuidAt = async (to) => show((await bmc.send(to, GET_UUID))[0].subarray(4));
  const before = await uuidAt(eid);

  await drive.swap();
  assert.deepEqual(await bmc.send(eid, GET_EID), []);
  const [response] = await bmc.send(0, GET_EID);
  assert.equal(show(response), '00 00 02 00 00 10 00');

  const after = await uuidAt(0);
  console.log(`The same address has no EID now, and another UUID:\n${before}\n${after}`);
  assert.notEqual(after, before);
});
