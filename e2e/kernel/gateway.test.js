import { join } from 'node:path';
import { build } from 'esbuild';
import { expect } from 'vitest';
import { ROOT } from '../support/processes.js';
import { adminCommand, HEALTH_POLL, range, withMic } from '../support/reference.js';
import { test } from './fixtures.js';

const IDENTIFY = adminCommand(0x06, { cdw: [1], length: 4096 });

/** The guest has no network, so the gateway runs there without its stream to a fleet. */
async function programFiles() {
  const { outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: ['e2e/kernel/gateway-program.js'],
    bundle: true,
    format: 'esm',
    platform: 'node',
    write: false,
    tsconfig: 'tsconfig.base.json',
    external: ['koffi'],
    // The rest of that library would bring NestJS, which an emulated processor is slow to load.
    alias: { '@vssd/records': './libs/platform/records/src/changes.ts' },
    banner: { js: "const require = process.getBuiltinModule('module').createRequire('/');" },
  });
  const modules = ['koffi', '@koromix/koffi-linux-x64'].map((name) => `node_modules/${name}`);
  return {
    '/gateway.mjs': Buffer.from(outputFiles[0].contents),
    ...Object.fromEntries(modules.map((path) => [`/${path}`, join(ROOT, path)])),
  };
}

test("the gateway's AF_MCTP back end works on Linux's own stack", async ({
  boot,
  serial,
  drive,
}) => {
  const link = await serial(drive, { assign: 9 });
  const files = await programFiles();
  const guest = await boot({
    links: [link.address],
    programs: [process.execPath],
    files,
    memoryMb: 768,
  });
  await drive.addFault({
    action: 'more-processing',
    command: 'identify',
    endpoint: 'smbus/1',
    times: 1,
  });

  const requests = [
    [10, IDENTIFY],
    [9, adminCommand(0x84, { cdw: [2] })],
    // More than the kernel has tags, so each must have been given back.
    ...range(10).map(() => [9, HEALTH_POLL]),
  ].map(([eid, body]) => [eid, withMic(body).toString('hex')]);
  const ports = { smbus: { mctp: { eids: [9, 10] } } };
  const entry = { name: 'lab0', ports, probeMs: 0, responseMs: 30_000 };
  const { backEnds, results } = JSON.parse(
    await guest.output(`node /gateway.mjs '${JSON.stringify({ entry, requests })}'`),
  );

  const direct = async (endpoint, body) =>
    withMic(await drive.endpoint(endpoint).send(body)).toString('hex');
  const [identify, sanitize, ...polls] = results;
  expect(backEnds).toMatchObject([{ kind: 'mctp', online: true }]);
  expect(identify).toEqual([
    expect.stringMatching(/^8490000001/),
    await direct('smbus/1', IDENTIFY),
  ]);
  expect(sanitize).toMatch(/is read-only/);
  expect(polls).toEqual(Array(10).fill([await direct('smbus/0', HEALTH_POLL)]));
  expect(await drive.trace({ commands: ['sanitize'] })).toEqual([]);
});
