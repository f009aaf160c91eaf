// Health polls waited in a queue behind the reading of a 16 MB telemetry log.
// Source: CodeConstruct/dbus-sensors, commit fd1db11.
import assert from 'node:assert/strict';
import { adminRead, AT_EID_9, attach, HEALTH_POLL, scenario } from './bench.mjs';

const LOG_BYTES = 16 * 2 ** 20;
const PIECE_BYTES = 4096;

await scenario(async (create) => {
  const timing = { timing: 'realistic', clock: 'manual' };
  const bmc = await attach(await create({ ...AT_EID_9, ...timing, telemetryBytes: LOG_BYTES }));

  assert.deepEqual(await bmc.send(9, HEALTH_POLL), []);
  assert.equal((await bmc.advance(6)).length, 1);
  console.log('A health poll takes under 6 ms at 100 kHz.');

  // Get Log Page 07h: make a capture, and read its last piece.
  const cdw10 = ((PIECE_BYTES / 4 - 1) << 16) | 0x0107;
  await bmc.send(9, adminRead(0x02, PIECE_BYTES, cdw10, 0, LOG_BYTES - PIECE_BYTES));
  assert.deepEqual(await bmc.advance(400), []);
  const [piece] = await bmc.advance(50);
  assert.equal(piece.length, 24 + PIECE_BYTES);
  const minutes = Math.floor(((LOG_BYTES / PIECE_BYTES) * 400) / 60_000);
  console.log(`One piece of the log takes over 400 ms, and so all of it over ${minutes} minutes.`);
});
