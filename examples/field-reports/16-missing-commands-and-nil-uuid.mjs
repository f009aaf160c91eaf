// Enumeration broke on endpoints that lacked a control command, or whose UUID was all zeros.
// Source: CodeConstruct/mctp, commits 60dcd12, f926674 and 23ee5fb.
import assert from 'node:assert/strict';
import { AT_EID_9, attach, GET_UUID, scenario, show } from './bench.mjs';

await scenario(async (create) => {
  const identity = { uuid: '00000000-0000-0000-0000-000000000000' };
  const drive = await create({ ...AT_EID_9, identity });
  const bmc = await attach(drive);

  const [nil] = await bmc.send(9, GET_UUID);
  console.log('A nil UUID:', show(nil));
  assert.deepEqual(nil.subarray(3), Buffer.alloc(17));

  // Completion code 05h, Unsupported Command, switches off any control command.
  await drive.addFault({ action: 'status=0x05', command: 'get-endpoint-uuid' });
  const [refusal] = await bmc.send(9, GET_UUID);
  console.log('No such command:', show(refusal));
  assert.equal(show(refusal), '00 01 03 05');
});
