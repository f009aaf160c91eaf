// While a client waited for one silent drive, it served none of the others on the bus.
// Source: libnvme, commit bf6ec01a.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { attach, HEALTH_POLL, scenario } from './bench.mjs';

await scenario(async (create) => {
  const backplane = randomUUID();
  const bay = (address, presetEid) =>
    create({ backplane, ports: { smbus: { address, presetEid } } });
  const [silent, neighbour] = [await bay(0x1d, 9), await bay(0x1e, 20)];
  const [first, second] = [await attach(silent), await attach(neighbour)];

  await silent.addFault('mute');
  assert.deepEqual(await first.send(9, HEALTH_POLL), []);
  assert.equal((await second.send(20, HEALTH_POLL)).length, 1);
  console.log('A mute drive leaves the bus free: a client that waits for it starves the others.');

  await silent.addFault({ action: 'hold-bus=300ms', times: 1 });
  const start = performance.now();
  const held = first.send(9, HEALTH_POLL);
  await silent.waitFor(({ rules }) => rules.at(-1).hits === 1);
  assert.equal((await second.send(20, HEALTH_POLL)).length, 1);
  const waitedMs = Math.round(performance.now() - start);
  await held;
  console.log(`One that stretches the clock kept its neighbour's poll waiting for ${waitedMs} ms.`);
  assert.ok(waitedMs >= 295);
});
