// A BMC rebooted while a response was on its way. Afterwards it found the endpoint paused, with the
// slot still in Transmit, until it sent Abort. The state was 840Bh: these two, and two error flags.
// Source: libnvme, commit d7fa27cf.
import assert from 'node:assert/strict';
import { ABORT, adminRead, AT_EID_9, attach, GET_STATE, scenario } from './bench.mjs';

await scenario(async (create) => {
  const drive = await create(AT_EID_9);
  await drive.addFault({ action: 'cut=3', command: 'identify', times: 1 });
  const before = await attach(drive);
  assert.deepEqual(await before.send(9, adminRead(0x06, 4096, 1)), []);
  await before.mctp.close();

  const after = await attach(drive);
  const state = async () => (await after.send(9, GET_STATE))[0].readUInt16LE(6);
  assert.equal(await state(), 0x8003);
  console.log('After the reboot the state is 8003h: paused, in Transmit.');

  await after.send(9, ABORT);
  assert.equal(await state(), 0);
  console.log('Abort frees the slot.');
});
