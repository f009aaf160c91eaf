import { Channel } from '@vssd/api';
import { describe, expect } from 'vitest';
import { makeCertificate } from '../support/certificate.js';
import { firstAnswer, RPCS } from '../support/descriptors.js';
import { freePort, startVssd } from '../support/processes.js';
import { SERVICES } from '../support/services.js';
import { test, tokenOf, writeTokens } from '../support/sharing.js';
import { lacks } from '../support/tools.js';

const SERVICE_TOKEN = 'secret-of-the-services';
/** The services that are not the fleet's, each with the process that serves it. */
const INNER = {
  PortService: 'port',
  BridgeService: 'bridge',
  SubsystemService: 'subsystem',
  ResetService: 'reset',
};
/** The service that is the operator's, and closed to each of several tenants. */
const OPERATORS = 'ShardService';
const HEALTH = {
  Request: { fromPartial: () => Buffer.alloc(0) },
  definition: {
    path: '/grpc.health.v1.Health/Check',
    requestSerialize: (bytes) => bytes,
    responseDeserialize: (bytes) => bytes.toString('hex'),
  },
};
const SERVING = '0801';

/**
 * For the RPCs that look for no drive by name. Each would reach the owner's drive `name` if it
 * could, and is given with what the stranger must get.
 */
const WITHOUT_LOOKUP = {
  ListDrives: () => [{}, { drives: [] }],
  CreateDrive: (name) => [{ drive: { name } }, { drive: { name } }],
  BatchCreateDrives: (name) => [{ drives: [{ name }], allowExisting: true }, { existingCount: 0 }],
  ForkSnapshot: (name, snapshot) => [{ name, snapshot }, { drive: { name } }],
  Register: (name) => [
    { offer: { name: 'lab', drives: [{ name, ports: [{ name: 'smbus', endpoints: 1 }] }] } },
    { operations: [] },
  ],
};

/** Whichever of these fields a request has, they make it valid and aim it at the drive. */
function aimedAt(name, snapshot, rpc) {
  const fields = {
    name,
    drive: rpc === 'UpdateDrive' ? { name } : name,
    drives: [name],
    target: { drive: name },
    controller: rpc === 'ReadTrace' ? undefined : { drive: name },
    operations: [{ handle: 1, attach: { drive: name, port: 'smbus' } }],
    conditions: { temperatureCelsius: 99 },
    reset: { kind: 1 },
    rule: { name: 'r', action: 'corrupt-mic' },
    command: { opcode: 0x06, cdw10: 1, readLength: 4096 },
    mtu: 64,
    body: Buffer.of(0x84),
    data: Buffer.of(1),
    lease: 'key',
    durationMs: 1000,
    snapshot,
  };
  return rpc.endsWith('FaultRule') ? { ...fields, name: 'r' } : fields;
}

describe.skipIf(lacks('redis-server', 'openssl'))('five services with TLS and tokens', () => {
  test(
    'every RPC is refused without a token, and blind to the drive of another tenant',
    { timeout: 180_000 },
    async ({ connect, defer, redis, scratch }) => {
      const { cert, key, ca } = await makeCertificate(scratch, 'vssd.test');
      const tls = { ca, serverName: 'vssd.test' };
      const addresses = {};
      for (const name of SERVICES) addresses[name] = `127.0.0.1:${await freePort()}`;
      const env = {
        VSSD_REDIS: redis.url,
        VSSD_LOG_LEVEL: 'debug',
        VSSD_TOKENS_FILE: writeTokens(scratch, { owner: {}, stranger: {} }),
        VSSD_SERVICE_TOKEN: SERVICE_TOKEN,
        VSSD_TLS_CERT: cert,
        VSSD_TLS_KEY: key,
        VSSD_TLS_CA: cert,
        VSSD_TLS_SERVER_NAME: tls.serverName,
        VSSD_SMBUS: addresses.port,
        VSSD_PCIE: addresses.port,
        VSSD_BRIDGE: addresses.bridge,
        VSSD_SUBSYSTEM: addresses.subsystem,
        VSSD_RESET: addresses.reset,
      };
      const servers = SERVICES.map((name) =>
        startVssd(['serve', name, '--listen', addresses[name]], { env }),
      );
      defer(() => Promise.all(servers.map((server) => server.stop('SIGKILL'))));
      await Promise.all(servers.map((server) => server.waitFor(/ ready on /)));

      const channels = new Map();
      defer(() => channels.forEach((channel) => channel.close()));
      function call(host, token, rpc, fields) {
        const id = `${host} ${token}`;
        if (!channels.has(id)) channels.set(id, new Channel(addresses[host], host, { token, tls }));
        return firstAnswer(channels.get(id), rpc, fields);
      }

      for (const host of SERVICES) expect(await call(host, undefined, HEALTH), host).toBe(SERVING);

      expect(RPCS.length).toBeGreaterThan(80);
      for (const rpc of RPCS) {
        const inner = INNER[rpc.service];
        const wrong = inner ? tokenOf('owner') : SERVICE_TOKEN;
        const operators = rpc.service === OPERATORS;
        if (operators)
          expect(await call('fleet', tokenOf('owner'), rpc), rpc.name).toMatch(
            /^PERMISSION_DENIED/,
          );
        for (const token of [undefined, 'guess', ...(operators ? [] : [wrong])]) {
          const answer = await call(inner ?? 'fleet', token, rpc);
          expect(answer, `${rpc.definition.path} with ${token}`).toMatch(/^UNAUTHENTICATED/);
        }
        // Its own door is shut to tenants, and the fleet is no way round.
        if (inner) expect(await call('fleet', wrong, rpc)).toMatch(/^UNIMPLEMENTED/);
      }

      const [owner, stranger] = ['owner', 'stranger'].map((name) =>
        connect(addresses.fleet, { token: tokenOf(name), tls }),
      );
      const drive = await owner.createDrive('prize', {
        settings: { clock: 'manual' },
        labels: { a: 'b' },
        ttlMs: 3_600_000,
      });
      await drive.reset({ kind: 1 });
      await drive.endpoint().health();
      await drive.addFault({ name: 'r', action: 'drop-response' });
      const snapshot = await drive.snapshot();
      const look = () => Promise.all([drive.definition(), drive.snapshot(), drive.trace()]);
      const before = await look();

      const own = RPCS.filter(({ service }) => !INNER[service] && service !== OPERATORS);
      for (const rpc of own.filter(({ name }) => !WITHOUT_LOOKUP[name])) {
        const ask = async (name) =>
          JSON.stringify(
            await call('fleet', tokenOf('stranger'), rpc, aimedAt(name, snapshot, rpc.name)),
          );
        const answer = await ask('prize');
        expect
          .soft(answer, `${rpc.name}: teach this test to aim it at a drive`)
          .toContain('there is no drive \\"prize\\"');
        expect.soft(answer, rpc.name).toBe((await ask('never')).replaceAll('never', 'prize'));
      }
      for (const [name, make] of Object.entries(WITHOUT_LOOKUP)) {
        const [fields, expected] = make('prize', snapshot);
        const rpc = own.find((each) => each.name === name);
        expect(await call('fleet', tokenOf('stranger'), rpc, fields), name).toMatchObject(expected);
        if (name !== 'Register')
          await stranger.api.fleet.batchDeleteDrives({ drives: ['prize'], allowMissing: true });
      }
      for (const rpc of own.filter(
        ({ Request }) => 'labels' in Request.create() && 'drives' in Request.create(),
      )) {
        const fields = { ...aimedAt('', snapshot, rpc.name), drives: [], labels: { a: 'b' } };
        const answer = await call('fleet', tokenOf('stranger'), rpc, fields);
        expect(Object.values(answer).filter(Boolean), rpc.name).toEqual([]);
      }
      expect(await look()).toEqual(before);

      for (const { output } of servers) {
        expect(output.stdout + output.stderr).not.toMatch(
          /secret|guess|PRIVATE|"level":"error"|Warning/,
        );
      }
    },
  );
});
