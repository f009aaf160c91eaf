// A client trusted counts that the device had sent, and ran past the end of its arrays.
// Source: nvme-cli, pull request 3919.
import assert from 'node:assert/strict';
import { withMic, withoutMic } from '@vssd/client';
import { AT_EID_9, attach, bytes, scenario, show } from './bench.mjs';

const CONTROLLER_LIST = withMic(bytes('84 08 00 00 00 00 00 00 00 00 00 02 00 00 00 00'));

await scenario(async (create) => {
  const drive = await create(AT_EID_9);
  const bmc = await attach(drive);
  await drive.addFault({ action: 'patch=8:FFFF', command: 'read-data-structure' });

  // withoutMic returns nothing unless the integrity check is right.
  const list = withoutMic((await bmc.send(9, CONTROLLER_LIST))[0]).subarray(8);
  console.log('A list of three that counts 65535 controllers:', show(list));
  assert.equal(show(list), 'FF FF 00 00 01 00 02 00');
});
