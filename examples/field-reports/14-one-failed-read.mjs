// One failed read counted as a failed sensor, and sent the fans to full speed.
// Source: openbmc/phosphor-nvme, commit 6e149e9.
import assert from 'node:assert/strict';
import { Power } from '@vssd/client';
import { attach, scenario } from './bench.mjs';

await scenario(async (create) => {
  const drive = await create();
  const bmc = await attach(drive);
  async function expectRead(when, expected) {
    const block = await bmc.status();
    const seen = block ? (block[1] & 0x20 ? 'functional' : 'not functional') : 'NACK';
    console.log(`${when}: ${seen}`);
    assert.equal(seen, expected);
  }

  await drive.addFault({ action: 'nack', command: 'basic-management', times: 1 });
  await expectRead('A glitch', 'NACK');
  await expectRead('The next read', 'functional');

  // A failed drive still answers. At the wire, only a retry tells a glitch from the other two.
  await drive.set({ functional: false });
  await expectRead('Failed', 'not functional');
  await drive.set({ power: Power.POWER_OFF });
  await expectRead('Unpowered', 'NACK');
  await drive.set({ power: Power.POWER_ON });
  await drive.set({ present: false });
  await expectRead('Absent', 'NACK');
});
