// A daemon used the temperature although the drive had set Drive Not Ready beside it.
// Source: openbmc/phosphor-nvme, commit 097562e.
import assert from 'node:assert/strict';
import { Power } from '@vssd/client';
import { attach, scenario } from './bench.mjs';

await scenario(async (create) => {
  const drive = await create({ timing: 'realistic', clock: 'manual' });
  const bmc = await attach(drive);
  await drive.addFault({ action: 'patch=3:6E', command: 'basic-management', afterPowerUpMs: 1000 });
  await drive.set({ power: Power.POWER_AUX });
  await drive.set({ power: Power.POWER_ON });

  async function read() {
    const [, flags, , celsius] = await bmc.status();
    const reading = { notReady: (flags & 0x40) !== 0, celsius };
    console.log(reading);
    return reading;
  }
  assert.deepEqual(await read(), { notReady: true, celsius: 110 });
  await drive.advance(1000);
  assert.deepEqual(await read(), { notReady: false, celsius: 35 });
});
