// More Processing Required should have 12 bytes. One drive padded it to the 24 of an Admin response.
// Source: libnvme, commit c75a0436.
import assert from 'node:assert/strict';
import { adminRead, AT_EID_9, attach, scenario, show } from './bench.mjs';

await scenario(async (create) => {
  const drive = await create({ ...AT_EID_9, clock: 'manual' });
  const bmc = await attach(drive);
  await drive.addFault({ action: 'more-processing,every=500ms,padded', command: 'identify' });

  const [interim] = await bmc.send(9, adminRead(0x06, 4, 1));
  console.log('More Processing Required:', show(interim));
  assert.equal(show(interim.subarray(0, 8)), '84 90 00 00 01 00 0F 00');
  assert.equal(interim.length, 24);

  const [response] = await bmc.advance(500);
  console.log('500 ms later:', show(response));
  assert.equal(show(response.subarray(20, 24)), '34 12 34 12');
});
