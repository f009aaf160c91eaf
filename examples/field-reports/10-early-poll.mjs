// A drive was not to be polled for 50 ms after its 12 V came up, and a controller did so.
// Source: facebook/OpenBIC, pull request 2777.
import assert from 'node:assert/strict';
import { Power } from '@vssd/client';
import { attach, scenario } from './bench.mjs';

await scenario(async (create) => {
  const drive = await create({
    timing: 'realistic',
    clock: 'manual',
    durations: { powerUpMs: 50 },
  });
  const bmc = await attach(drive);
  await drive.set({ power: Power.POWER_OFF });
  await drive.set({ power: Power.POWER_ON });

  await drive.advance(49);
  assert.equal(await bmc.status(), undefined);
  await drive.advance(1);
  assert.equal((await bmc.status())[3], 35);

  const [{ kind, count, firstTimeMs }] = await drive.violations();
  console.log(`A read at ${firstTimeMs} ms was NACKed, and recorded as ${kind}.`);
  assert.deepEqual([kind, count, firstTimeMs], ['early-access', 1, 49]);
});
