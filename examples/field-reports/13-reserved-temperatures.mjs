// 80h (no recent data) and 81h (sensor failed) were kept as if they were temperatures.
// Source: facebook/OpenBIC, pull request 84.
import assert from 'node:assert/strict';
import { ResetKind, Sensor } from '@vssd/client';
import { attach, scenario, show } from './bench.mjs';

await scenario(async (create) => {
  const drive = await create({ clock: 'manual' });
  const bmc = await attach(drive);
  const temperature = async () => show((await bmc.status()).subarray(3, 4));

  const readings = [];
  for (const sensor of [Sensor.SENSOR_STALE, Sensor.SENSOR_FAILED, Sensor.SENSOR_OK]) {
    await drive.set({ sensor });
    readings.push(await temperature());
  }
  console.log('Stale, failed and working:', readings);
  assert.deepEqual(readings, ['80', '81', '23']);

  // With no data for a while after each power-up, fast power cycles give nothing else.
  await drive.addFault({ action: 'patch=3:80', command: 'basic-management', afterPowerUpMs: 500 });
  for (let cycle = 0; cycle < 3; cycle++) {
    await drive.reset({ kind: ResetKind.RESET_KIND_POWER });
    await drive.advance(400);
    assert.equal(await temperature(), '80');
  }
  await drive.advance(100);
  assert.equal(await temperature(), '23');
});
