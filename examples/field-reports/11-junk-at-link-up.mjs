// While their links came up, drives gave junk temperatures that tripped thresholds. A check of the
// PEC helps, but some firmware sends none.
// Source: openbmc/dbus-sensors, commit 76e0dd56c.
import assert from 'node:assert/strict';
import { ResetKind } from '@vssd/client';
import { attach, scenario, show } from './bench.mjs';

await scenario(async (create) => {
  const drive = await create({ clock: 'manual' });
  const bmc = await attach(drive);
  const atLinkUp = { command: 'basic-management', afterPowerUpMs: 2000 };
  await drive.addFault({ action: 'patch=3:7F', ...atLinkUp });
  await drive.addFault({ action: 'corrupt-pec', ...atLinkUp });
  await drive.reset({ kind: ResetKind.RESET_KIND_POWER });

  async function expectStatus(when, expected) {
    const block = show(await bmc.status());
    console.log(`${when}: ${block}`);
    assert.equal(block, expected);
  }
  await expectStatus('127 °C with a bad PEC', '06 3F FF 7F 00 46 19 41');
  await drive.advance(2000);
  await expectStatus('35 °C after 2 s', '06 BF FF 23 00 46 19 46');
  await drive.addFault('omit-pec');
  await expectStatus('35 °C with no PEC', '06 BF FF 23 00 46 19 FF');
});
