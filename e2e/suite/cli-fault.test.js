import { ACTIONS } from '@vssd/faults';
import { FaultRule } from '@vssd/client';
import { expect } from 'vitest';
import { test } from '../support/cli.js';
import { HEALTH_POLL } from '../support/reference.js';

test('a rule is added, fires, is listed, changed and removed', async ({ cli, drive, bmc }) => {
  const { name } = drive;
  expect(await cli(`fault add ${name} drop-response --endpoint smbus/1 --skip 1 --times 1`)).toBe(
    `${name}: added the rule drop-response\n`,
  );
  const answers = [];
  for (const eid of [9, 10, 10, 10]) answers.push((await bmc.exchange(eid, HEALTH_POLL)).length);
  expect(answers).toEqual([1, 1, 0, 1]);
  expect(await cli(`fault list ${name}`)).toBe(
    'RULE           ACTION         TARGET   MATCH    SCHEDULE      MATCHES  HITS\n' +
      'drop-response  drop-response  smbus/1  nvme-mi  skip 1, once  2        1 (spent)\n',
  );

  await cli(`fault update ${name} drop-response --action status=2 --unset skip --unset times`);
  expect([await bmc.mi(10, 0x01), await bmc.mi(10, 0x01)]).toEqual(['02 00 00 00', '02 00 00 00']);
  await drive.addFault('corrupt-mic');
  await cli(`fault remove ${name} drop-response`);
  expect(await cli(`fault clear ${name} --json`)).toEqual({ removed: ['corrupt-mic'] });
  expect(await drive.faults()).toEqual([]);
});

test('every field of a rule has a flag', async ({ cli, drive }) => {
  const flags = [
    '--name slow --port smbus --endpoint smbus/1 --layer admin --command get-log-page --opcode 2',
    '--field page=0x02 --field controllerId=1 --requester 0x12 --after-response 500us',
    '--after-power-up 2s --skip 3 --times 4 --duration 1m --probability 25% --seed 7 --json',
  ];
  const rule = await cli(`fault add ${drive.name} delay=250ms ${flags.join(' ')}`);
  expect(rule).toEqual({
    ...{ name: 'slow', action: 'delay=250ms', port: 'smbus', endpoint: 'smbus/1', layer: 'admin' },
    ...{ command: 'get-log-page', opcode: 2, fields: { page: 2, controllerId: 1 } },
    ...{ requester: 0x12, afterResponseMs: 0.5, afterPowerUpMs: 2000, skip: 3, times: 4 },
    ...{ durationMs: 60_000, probability: 0.25, seed: 7, matches: 0, hits: 0, spent: false },
  });
  expect(Object.keys(rule)).toEqual(Object.keys(FaultRule.create()));
});

test('the help lists every action', async ({ cli }) => {
  const help = await cli('fault add --help');
  for (const { usage } of Object.values(ACTIONS)) expect(help).toContain(`\n  ${usage}\n`);
});

test.for([
  ['add NAME delay=250', 2, 'delay needs a time from 1ms to 1h'],
  ['add NAME mute --probability 25', 2, 'such as 0.25 or 25%'],
  ['update NAME mute --unset tiems', 2, '--unset takes port, endpoint'],
  ['remove NAME mute typo', 1, 'has no rule "typo"; it has mute'],
])('fault %s is refused, and changes nothing', async ([line, code, reason], { vssd, drive }) => {
  const rule = await drive.addFault('mute');
  const result = await vssd(['fault', ...line.replace('NAME', drive.name).split(' ')]);
  expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringContaining(reason) });
  expect(await drive.faults()).toEqual([rule]);
});
