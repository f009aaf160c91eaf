// A control response came so late that the bus owner took it for the answer to its next request.
// Source: CodeConstruct/mctp, commit e7d64b0.
import assert from 'node:assert/strict';
import { AT_EID_9, attach, GET_EID, GET_UUID, scenario, show } from './bench.mjs';

await scenario(async (create) => {
  const drive = await create(AT_EID_9);
  const bmc = await attach(drive);
  await drive.addFault({ action: 'hold-response', command: 'get-endpoint-id', times: 1 });
  assert.deepEqual(await bmc.send(9, GET_EID), []);

  // Both have the same tag. Only the instance ID and the command code tell them apart.
  const responses = await bmc.send(9, GET_UUID);
  for (const response of responses) console.log('After Get Endpoint UUID:', show(response));
  assert.deepEqual(
    responses.map((response) => show(response.subarray(0, 4))),
    ['00 00 02 00', '00 01 03 00'],
  );
});
