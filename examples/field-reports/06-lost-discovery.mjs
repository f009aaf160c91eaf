// On a busy bus, a query that the bus owner sent only once was lost, and discovery failed with it.
// Source: CodeConstruct/mctp, commit a6bfe82.
import assert from 'node:assert/strict';
import { AT_EID_9, attach, GET_EID, GET_UUID, scenario } from './bench.mjs';

await scenario(async (create) => {
  const drive = await create(AT_EID_9);
  const bmc = await attach(drive);
  await drive.addFault({ action: 'drop-request', command: 'get-endpoint-uuid', times: 2 });
  assert.equal((await bmc.send(9, GET_EID)).length, 1);

  const answers = [];
  for (let tries = 0; tries < 3; tries++) answers.push((await bmc.send(9, GET_UUID)).length);
  console.log('Responses to three tries of Get Endpoint UUID:', answers);
  assert.deepEqual(answers, [0, 0, 1]);
});
