import { join } from 'node:path';
import { Power, ResetKind, TraceKind } from '@vssd/client';
import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { sync, temperatureMessage } from '../support/events.js';
import { outcomeOf } from '../support/failures.js';
import { arrivalsAt, test, until } from '../support/gateway.js';
import { start } from '../support/processes.js';
import { adminCommand, HEALTH_POLL, hex, primitive, show, withMic } from '../support/reference.js';
import { lacks } from '../support/tools.js';

const IDENTIFY = adminCommand(0x06, { cdw: [1], length: 4096 });

describe.skipIf(lacks('cc'))('through vssd exec', () => {
  test('AF_MCTP, i2c-dev and the ioctl give what the drive itself gives', async ({ physical }) => {
    const { drive, source } = await physical();
    await source.set({ temperatureCelsius: 61 });
    for (const name of ['smbus/0', 'smbus/1', 'pcie0/0']) {
      expect(await drive.endpoint(name).health()).toMatchObject({ temperatureCelsius: 61 });
      expect(await drive.endpoint(name).send(IDENTIFY)).toEqual(
        await source.endpoint(name).send(IDENTIFY),
      );
    }

    for (const port of ['smbus', 'pcie0']) {
      const [near, far] = [
        await Bmc.attach(drive, port),
        await Bmc.attach(source, port, { address: 0x12 }),
      ];
      expect(await near.control(0, '00 80 02')).toBe(await far.control(0, '00 80 02'));
      expect(await near.request(9, IDENTIFY, { tag: 5 })).toEqual(await far.request(9, IDENTIFY));
    }
    const mctp = await drive.mctp('smbus', { eid: 40 });
    expect(await mctp.owner.discover()).toEqual({ eid: 9, endpoints: [9, 10] });

    const [bus, direct] = [await drive.bus('smbus'), await source.bus('smbus', { address: 0x13 })];
    for (const [written, length] of [
      ['A6 00', 256],
      ['A7', 4],
      ['D4 08', 24],
    ]) {
      const { data } = await bus.transfer(hex(written), length);
      if (written === 'A7') await direct.transfer(hex('A6 00'), 256);
      expect(data).toHaveLength(length);
      expect(data).toEqual((await direct.transfer(hex(written), length)).data);
    }

    const identity = await drive.submit(1, { opcode: 0x06, cdw10: 1, readLength: 4096 });
    expect(identity).toEqual(await source.submit(1, { opcode: 0x06, cdw10: 1, readLength: 4096 }));
    expect(identity.data.readUInt16LE(78)).toBe(1);
    const poll = await drive.submit(0, { opcode: 0x1e, cdw10: 0x804, cdw11: 1, readLength: 8 });
    expect([poll.status, poll.result, poll.data[2]]).toEqual([0, 0, 61]);
    expect((await drive.submit(0, { opcode: 0x06, cdw10: 0x7f })).status & 0x7ff).toBe(2);

    await source.addFault({ action: 'nack', command: 'eeprom', times: 1 });
    expect((await bus.transfer(hex('A6 00'), 1)).acknowledged).toBe(false);
    await source.addFault({ action: 'more-processing=2,every=20ms', times: 1 });
    expect(await drive.endpoint().health()).toMatchObject({ temperatureCelsius: 61 });

    // More than there are tags, so each must have been given back.
    const polls = Array.from({ length: 20 }, (_, index) =>
      drive.endpoint(`smbus/${index % 2}`).health(),
    );
    expect(await Promise.all(polls)).toHaveLength(20);
  });

  test('what a back end cannot do is UNIMPLEMENTED, with the reason', async ({ physical }) => {
    const { drive } = await physical({ allow: ['everything'] });
    const bmc = await Bmc.attach(drive);
    const cases = [
      [bmc.control(0, '00 80 01 00 20'), /bus owner/],
      [bmc.control(11, '00 80 02'), /only EID 9, 10 here, not 11/],
      [bmc.mi(9, 0x03, 4), /receives no events/],
      [bmc.frames('3A 0F 08 21 01 00 08 C8 00 80 02 57'), /whole requests.*bad-pec/],
      [bmc.inject('01 09 08 48 00'), /no-start-packet/],
      [bmc.inject('01 09 08 C0 00 00 02 00'), /a response/],
      [bmc.frames('C2 01 C0'), /no ARP/],
      [bmc.bus.accept(0), /acknowledges/],
      [drive.reset({ kind: ResetKind.RESET_KIND_POWER }), /only a virtual drive/],
      [drive.set({ temperatureCelsius: 50 }), /only a virtual drive/],
      [drive.advance(1), /only a virtual drive/],
      [drive.assertNoViolations(), /mistakes/],
      [drive.addFault('nack'), /only on messages/],
      [drive.addFault('more-processing'), /command slots/],
    ].map(([call, reason]) => [outcomeOf(call), reason]);
    for (const [outcome, reason] of cases)
      expect(await outcome).toMatch(new RegExp(`^UNIMPLEMENTED: .*${reason.source}`));
    expect((await bmc.bus.transfer(hex('E8 01'))).discardReason).toMatch(
      /does not reach address 74h/,
    );
    const hugeLog = { opcode: 0x02, cdw10: 0xffff8002, cdw11: 0xffff, readLength: 512 };
    expect(await outcomeOf(drive.submit(0, hugeLog))).toMatch(/^INVALID_ARGUMENT: .*more than/);
  });

  test.skipIf(lacks('nvme', 'i2ctransfer'))(
    'Linux programs and `wire` work on it',
    async ({ physical, vssd }) => {
      const { drive } = await physical({ settings: { identity: { serial: 'BENCH001' } } });
      const script = `nvme id-ctrl mctp:1,10 | grep ^sn; nvme id-ctrl /dev/vssd/${drive.name}/nvme0 | grep ^sn;
      nvme smart-log mctp:2,9 | grep ^available_spare; i2ctransfer -y 200 w1@0x53 0 r1;
      nvme sanitize /dev/vssd/${drive.name}/nvme0 -a 2`;
      const { stdout, stderr } = await vssd(['exec', drive.name, '--', 'sh', '-c', script]);
      expect(stdout).toMatch(/^(sn +: BENCH001 *\n){2}available_spare\s+: 100%\n.*\n0x01\n$/);
      expect(stderr).toMatch(/is read-only.*allow: \[sanitize\][^]*Permission denied/);

      const input = '3A 0F 08 21 01 00 08 C8 00 80 02 56\nA6 00 11\nA6 00 r 1\n';
      const wire = await vssd(['wire', drive.name, '--port', 'smbus'], { input });
      expect(wire.stdout).toMatch(
        /^= ack\n< 20 0F 0C 3B 01 08 09 C0 00 00 02 00 09 .*\n= error: .*i2c-write.*\n= 01\n$/,
      );
    },
  );

  test('a long ioctl holds up nothing else', async ({ physical }) => {
    const settings = { clock: 'manual', durations: { formatMs: 1000 } };
    const { drive, source } = await physical({ settings, allow: ['format'] });
    let ended = false;
    const format = drive.submit(0, { opcode: 0x80, nsid: 1 }).finally(() => (ended = true));
    await expect
      .poll(async () => (await arrivalsAt(source)).join(), { timeout: 30_000 })
      .toMatch(/format/);
    expect(await drive.endpoint().health()).toMatchObject({ driveFunctional: true });
    expect(ended).toBe(false);
    await source.advance(1000);
    expect((await format).status).toBe(0);
  });

  test('a drive that loses power is offline until it is back', async ({ physical }) => {
    const ports = { smbus: { mctp: { eids: [9, 10] } } };
    const { drive, source } = await physical({ ports, probeMs: 100, responseMs: 1000 });
    await source.set({ power: Power.POWER_OFF });
    await expect(drive.submit(0, { opcode: 0x06, cdw10: 1 })).rejects.toThrow(/ioctl/);
    const { backEnds } = await until(
      drive,
      ({ backEnds }) => !backEnds[0].online && !backEnds[1].online,
    );
    expect(backEnds[0].problem).toMatch(/no response from EID 9/);
    expect(await outcomeOf(drive.endpoint().health())).toMatch(/^UNAVAILABLE: \w+ is offline/);

    await source.set({ power: Power.POWER_ON });
    await source.set({ enabled: true });
    await until(drive, ({ online }) => online);
    expect(await drive.endpoint('smbus/1').health()).toMatchObject({ driveFunctional: true });
  });
});

describe('through vssd serial', () => {
  test('it finds the EIDs, and carries faults and traces', async ({ physical, cli }) => {
    const { drive, source } = await physical({ via: 'serial', labels: { rack: 'a' } });
    expect(await cli(`show ${drive.name}`)).toMatch(
      /physical, online, gateway bench-.*\n│ {2}read-only\n.*rack=a\n└─ smbus +serial +unix:\S+ +online, smbus\/0 EID 9, smbus\/1 EID 10\n$/,
    );
    const bmc = await Bmc.attach(drive);
    const sound = await source.endpoint('smbus/1').send(HEALTH_POLL);
    async function under(action, request = HEALTH_POLL) {
      await drive.addFault({ action, endpoint: 'smbus/1', times: 1 });
      expect(await bmc.request(9, HEALTH_POLL), 'the other endpoint').toEqual(sound);
      await bmc.send(10, withMic(request));
    }
    await under('drop-response');
    expect(bmc.take()).toEqual([]);
    await under('status=0x02');
    expect(show(...bmc.responses())).toBe('84 88 00 00 02 00 00 00');
    await under('nvme-status=0x4002', IDENTIFY);
    expect(show(bmc.responses()[0].subarray(16))).toBe('00 00 04 80');
    await under('patch=10:55');
    expect(bmc.responses()).toEqual([hex(sound.subarray(0, 10), 0x55, sound.subarray(11))]);
    await under('lose-packet=1', IDENTIFY);
    expect(
      bmc
        .packets()
        .map((packet) => (packet[3] >> 4) & 3)
        .slice(0, 3),
    ).toEqual([0, 2, 3]);
    await drive.addFault({ action: 'corrupt-mic', times: 1 });
    expect(await outcomeOf(drive.endpoint().health())).toMatch(/^DATA_LOSS/);
    await drive.addFault({ action: 'delay=1h', times: 1 });
    expect(await bmc.exchange(9, HEALTH_POLL)).toEqual([]);

    const faults = await drive.trace({ kinds: [TraceKind.TRACE_KIND_FAULT] });
    expect(faults.map(({ summary }) => summary)).toHaveLength(7);
    const polls = await drive.trace({ endpoint: 'smbus/1', commands: ['subsystem-health-poll'] });
    expect(polls.map(({ kind }) => kind)).toEqual([1, 1, 2, 1, 2]);
  });

  test('it assigns EIDs only if it may, and carries Replay and Pause', async ({ physical }) => {
    const { drive, gateway, restart } = await physical({ via: 'serial', assign: false });
    expect(await drive.endpoint('smbus/0').health()).toMatchObject({ driveFunctional: true });
    expect(await outcomeOf(drive.endpoint('smbus/1').health())).toMatch(
      /^PERMISSION_DENIED.*set-endpoint-id/,
    );

    await gateway.stop();
    const allow = ['set-endpoint-id', 'allocate-endpoint-ids', 'replay', 'pause', 'resume'];
    await restart({ allow });
    expect(await drive.endpoint('smbus/1').health()).toMatchObject({ driveFunctional: true });
    await expect
      .poll(async () => (await drive.inspect()).endpoints[1].eid, { timeout: 30_000 })
      .toBe(10);

    const bmc = await Bmc.attach(drive);
    const response = await bmc.request(10, HEALTH_POLL, { tag: 1 });
    await bmc.send(10, withMic(primitive(0x04)), { tag: 2 });
    await expect.poll(() => bmc.inbox.length, { timeout: 30_000 }).toBe(2);
    expect(bmc.inbox.map((frame) => frame[7] & 7)).toEqual([2, 2]);
    expect(bmc.responses()[1]).toEqual(response);
    await bmc.request(10, primitive(0x00));
    expect((await bmc.state(10)) & 0x8000).toBe(0x8000);
  });

  test("over TCP, it passes on the drive's events", async ({ physical }) => {
    const { drive, source } = await physical({
      via: 'serial',
      listen: 'tcp:127.0.0.1:0',
      allow: ['configuration-set'],
    });
    const bmc = await Bmc.attach(drive);
    await bmc.request(9, sync([6]));
    await source.set({ temperatureCelsius: 40 });
    await expect.poll(() => bmc.inbox.length, { timeout: 30_000 }).toBe(1);
    expect(show(...bmc.responses())).toBe(temperatureMessage('00', '28'));
  });

  test('a lost link and a lost gateway come back', async ({ physical, cli, client }) => {
    const { drive, link, relink, gateway, restart } = await physical({ via: 'serial' });
    await link.stop();
    expect((await until(drive, ({ online }) => !online)).problem).toMatch(/^unix:/);
    await relink();
    await until(drive, ({ online }) => online);
    await drive.endpoint().health();
    expect(await outcomeOf(drive.delete())).toMatch(/^FAILED_PRECONDITION.*configuration/);
    expect(await outcomeOf(client.createDrive(drive.name))).toMatch(/^ALREADY_EXISTS/);

    const bmc = await Bmc.attach(drive);
    const lost = new Promise((resolve) => bmc.bus.onLost(resolve));
    await gateway.stop('SIGKILL');
    expect((await lost).message).toMatch(/is offline: the gateway bench-\w+ is not connected/);
    expect(await cli('list')).toMatch(
      new RegExp(`^${drive.name} +physical, offline +smbus +2`, 'm'),
    );
    expect(await outcomeOf(drive.endpoint().health())).toMatch(/^UNAVAILABLE/);
    await restart();
    expect((await bmc.request(9, HEALTH_POLL))[4]).toBe(0);
    const events = await drive.trace({ kinds: [TraceKind.TRACE_KIND_EVENT] });
    expect(events.map(({ summary }) => summary.split(':')[0]).join()).toMatch(
      /^online,(offline,)+online,offline,online$/,
    );
  });

  test.skipIf(lacks('socat'))(
    'a serial device works as a socket does',
    async ({ physical, scratch }) => {
      const { drive, source, gateway, restart } = await physical({ via: 'serial' });
      await gateway.stop();
      // The terminal starts with echo and line editing, which the gateway must switch off.
      const device = join(scratch, 'tty');
      const plugIn = () =>
        start('socat', [`PTY,link=${device}`, `UNIX:${join(scratch, drive.name)}`]);
      let cable = plugIn();
      try {
        await restart({ ports: { smbus: { serial: { device, eids: [9, 10] } } } });
        await until(drive, ({ online }) => online);
        expect(await drive.endpoint().send(IDENTIFY)).toEqual(
          await source.endpoint().send(IDENTIFY),
        );
        await cable.stop();
        await until(drive, ({ online }) => !online);
        cable = plugIn();
        await until(drive, ({ online }) => online);
        expect(await drive.endpoint('smbus/1').health()).toMatchObject({ driveFunctional: true });
      } finally {
        await cable.stop();
      }
    },
  );
});
