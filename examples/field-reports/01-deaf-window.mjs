// A drive ignored any command that came within about a millisecond of its last response.
// Source: libnvme, commit edb0e43d.
import assert from 'node:assert/strict';
import { AT_EID_9, attach, HEALTH_POLL, scenario } from './bench.mjs';

await scenario(async (create) => {
  const quirks = [{ name: 'deaf-window', action: 'drop-request', afterResponseMs: 1 }];
  const drive = await create({ ...AT_EID_9, clock: 'manual', quirks });
  const bmc = await attach(drive);

  assert.equal((await bmc.send(9, HEALTH_POLL)).length, 1);
  assert.deepEqual(await bmc.send(9, HEALTH_POLL), []);
  console.log('A poll right after a response gets no answer.');

  await drive.advance(1);
  assert.equal((await bmc.send(9, HEALTH_POLL)).length, 1);
  console.log('One that waits 1 ms does.');
});
