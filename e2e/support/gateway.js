/* eslint-disable no-empty-pattern -- Vitest reads a fixture's dependencies from its pattern. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client, TraceKind } from '@vssd/client';
import { test as base } from './cli.js';
import { uniqueName } from './fixtures.js';
import { startFleet, startVssd, VSSD } from './processes.js';

/** Starts `vssd serve gateway` for these drives. `within` is a `vssd exec` line to run it under. */
export function launchGateway(directory, address, drives, { within, args = [], name } = {}) {
  const file = join(directory, 'gateway.json');
  writeFileSync(
    file,
    JSON.stringify({ version: 1, name: name ?? `bench-${drives[0].name}`, drives }),
  );
  const serve = ['serve', 'gateway', '--config', file, '--address', address, ...args];
  return startVssd(within ? [...within, '--', process.execPath, VSSD, ...serve] : serve);
}

/** Waits until the fleet has a gateway's drives. */
export async function ready(gateway) {
  await gateway.waitFor(/^vssd gateway ready/m);
  return gateway;
}

/** Every back end that `vssd exec` offers for a dual-port drive. */
const backEndsUnderExec = ({ name }) => ({
  ports: {
    smbus: { mctp: { network: 1, eids: [9, 10] }, i2c: { device: '/dev/i2c-200' } },
    pcie0: { mctp: { network: 2, eids: [9] } },
  },
  controllers: [0, 1].map((id) => `/dev/vssd/${name}/nvme${id}`),
});

/** What has reached a virtual drive, by its own trace. */
export async function arrivalsAt(source) {
  const kinds = [TraceKind.TRACE_KIND_TO_DRIVE, TraceKind.TRACE_KIND_EVENT];
  return (await source.trace({ kinds })).map(({ summary }) => summary);
}

export const test = base.extend({
  /** A client of a second vssd, whose virtual drives stand in for physical ones. */
  lab: [
    async ({}, use) => {
      const fleet = await startFleet();
      const client = new Client({ address: fleet.address });
      await use(client);
      client.close();
      await fleet.stop();
    },
    { scope: 'file' },
  ],

  /**
   * `await physical({ via, settings, ...entry })` puts a new drive of the lab behind a gateway of
   * the shared fleet. `via` is `exec` (AF_MCTP, i2c-dev and the ioctl) or `serial` (the SMBus
   * endpoints), `settings` are the source's, and the rest goes into the gateway's file. It returns
   * `{ drive, source, gateway, link, restart, relink }`.
   */
  async physical({ lab, client, address, scratch }, use) {
    const [processes, drives] = [[], []];
    const keep = (process) => (processes.unshift(process), process);
    await use(
      async ({ via = 'exec', settings = {}, assign = true, serial, listen, ...entry } = {}) => {
        const { profile, ...rest } = settings;
        const source = await lab.createDrive(uniqueName('source'), { profile, settings: rest });
        const name = uniqueName('lab');
        let device = listen ?? `unix:${join(scratch, name)}`;
        async function relink() {
          const args = ['--address', lab.address, '--port', 'smbus', '--listen', device];
          const link = keep(
            startVssd(['serial', source.name, ...args, ...(assign ? ['--assign', '9'] : [])]),
          );
          [, device] = await link.waitFor(/ready on (.+)\n/);
          return link;
        }
        const link = via === 'serial' ? await relink() : undefined;
        const backEnds = link
          ? { ports: { smbus: { serial: { device, endpoints: 2, ...serial } } } }
          : backEndsUnderExec(source);
        const within = link ? undefined : ['exec', source.name, '--address', lab.address];
        // Without probes, the source sees only what a test sends. Nothing depends on a quick answer.
        const drive = { name, probeMs: 0, responseMs: 20_000, ...backEnds, ...entry };
        const restart = (changes) =>
          ready(keep(launchGateway(scratch, address, [{ ...drive, ...changes }], { within })));
        const gateway = await restart();
        drives.push(client.drive(name));
        return { drive: client.drive(name), source, gateway, link, restart, relink };
      },
    );
    for (const process of processes) await process.stop();
    for (const drive of drives) {
      await untilDisconnected(drive);
      await drive.delete();
    }
  },
});

/** Follows a physical drive until `holds` is true of what its definition says of it. */
export async function until(drive, holds) {
  for (;;) {
    const { physical } = await drive.definition();
    if (holds(physical)) return physical;
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}

export const untilDisconnected = (drive) =>
  until(drive, ({ problem }) => /not connected/.test(problem));
