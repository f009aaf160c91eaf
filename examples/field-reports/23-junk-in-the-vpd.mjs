// A model string in the VPD had bytes that are not UTF-8, and D-Bus refuses such a string.
// Source: openbmc/phosphor-nvme, commit 31c3a2f.
import assert from 'node:assert/strict';
import { isUtf8 } from 'node:buffer';
import { attach, bytes, scenario, show } from './bench.mjs';

const EEPROM = 0xa6;

await scenario(async (create) => {
  const vpd = await (await attach(await create())).read(EEPROM, 0, 256);
  const model = vpd.indexOf('VSSD-DP-3840');
  bytes('FF FE 80').copy(vpd, model + 4);

  // The product area still adds up to 0, so no checksum gives the junk away.
  const start = vpd[4] * 8;
  const area = vpd.subarray(start, start + vpd[start + 1] * 8);
  area[area.length - 1] -= area.reduce((sum, byte) => sum + byte);

  const bmc = await attach(await create({ vpd: { raw: vpd.toString('hex') } }));
  const text = await bmc.read(EEPROM, model, 12);
  console.log('The model in the EEPROM:', show(text));
  assert.equal(show(text), '56 53 53 44 FF FE 80 2D 33 38 34 30');
  assert.equal(isUtf8(text), false);
});
