// A drive was discovered over MCTP but answered no NVMe-MI command, and its manager crashed.
// Source: NVIDIA/nvidia-nvme-manager, commit a2bde77.
import assert from 'node:assert/strict';
import { attach, GET_STATE, HEALTH_POLL, scenario } from './bench.mjs';

await scenario(async (create) => {
  const drive = await create();
  const bmc = await attach(drive);
  await drive.addFault('mute');

  const { endpoints } = await bmc.mctp.owner.assign();
  console.log('Discovery finds NVMe-MI endpoints at', endpoints);
  assert.deepEqual(endpoints, [9, 10]);

  assert.deepEqual(await bmc.send(9, HEALTH_POLL), []);
  assert.deepEqual(await bmc.send(9, GET_STATE), []);
  console.log('Neither a health poll nor Get State gets an answer.');
});
