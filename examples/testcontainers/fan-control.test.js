import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { VssdContainer } from '@vssd/testcontainers';
import { fanDuty } from './fan-control.js';

describe('fanDuty', () => {
  let container;
  before(async () => {
    container = await new VssdContainer(process.env.VSSD_IMAGE ?? 'vssd').start();
  });
  after(() => container?.stop());

  // One container serves every test, and each test makes drives of its own.
  async function bay(...names) {
    const drives = await Promise.all(names.map((name) => container.getClient().createDrive(name)));
    return { drives, endpoints: drives.map((drive) => drive.endpoint('smbus/0')) };
  }

  it('follows the hottest drive', async () => {
    const { drives, endpoints } = await bay('cool', 'hot');
    assert.equal(await fanDuty(endpoints), 30);
    await drives[1].set({ temperatureCelsius: 60 });
    assert.equal(await fanDuty(endpoints), 70);
  });

  it('runs flat out while a drive garbles its answers', async () => {
    const { drives, endpoints } = await bay('garbled');
    await drives[0].addFault('corrupt-mic');
    assert.equal(await fanDuty(endpoints), 100);
    await drives[0].clearFaults();
    assert.equal(await fanDuty(endpoints), 30);
  });
});
