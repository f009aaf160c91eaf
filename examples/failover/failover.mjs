// Two BMCs watch one drive over one SMBus, each through its own Management Endpoint. The active
// one dies in the middle of a poll that clears the status flags. Does the standby still learn
// that the drive got hot?
//
//   node examples/failover/failover.mjs [per-endpoint|shared]
import { Client, withMic, withoutMic } from '@vssd/client';

const message = (text) => withMic(Buffer.from(text.replaceAll(' ', ''), 'hex'));
const POLL_AND_CLEAR = message('84 08 00 00 01 00 00 00 00 00 00 00 00 00 00 80');
const GET_STATE = message('84 00 00 00 03 00 00 00');
const ABORT = message('84 00 00 00 02 00 00 00');
const TEMPERATURE_CHANGED = 1 << 9;

const statusInstances = process.argv[2] ?? 'per-endpoint';
const client = new Client();
const drive = await client.createDrive(`failover-${process.pid}`, {
  settings: { statusInstances, clock: 'manual' },
});

try {
  const active = await drive.mctp('smbus', { address: 0x10, eid: 8 });
  const standby = await drive.mctp('smbus', { address: 0x12, eid: 32 });
  const [first, second] = (await active.owner.assign()).endpoints;

  async function standbyPolls() {
    const health = withoutMic(await standby.request(second, POLL_AND_CLEAR));
    const changed = (health.readUInt16LE(12) & TEMPERATURE_CHANGED) !== 0;
    console.log(
      `standby: ${health[10]} C, ${changed ? 'temperature changed' : 'no change flagged'}`,
    );
  }

  await standbyPolls();
  await drive.set({ temperatureCelsius: 65 });
  console.log('drive: heats up to 65 C');

  // The poll clears the flags at once. Its response takes 20 ms, and by then nobody is there.
  await drive.addFault({ action: 'delay=20ms', requester: 0x10, times: 1 });
  const envelope = { destinationEid: first, sourceEid: active.eid, tag: 0, tagOwner: true };
  await active.send({ ...envelope, body: POLL_AND_CLEAR });
  await active.close();
  await drive.advance(20);
  console.log('active: sends a poll that clears the flags, and dies before the response');

  await standbyPolls();

  // The dead BMC's endpoint is still paused, with that response in its slot.
  const state = async () => (await standby.request(first, GET_STATE)).readUInt16LE(6).toString(16);
  const stuck = await state();
  await standby.request(first, ABORT);
  console.log(
    `standby: finds the other endpoint in state ${stuck}h; after Abort, ${await state()}h`,
  );
} finally {
  await drive.delete();
  client.close();
}
