/* global document -- Some functions run in the page. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { flagsOn, lacksBrowser, rowsOn, test } from '../support/browser.js';
import { uniqueName } from '../support/fixtures.js';
import { launchGateway, ready } from '../support/gateway.js';
import { HEALTH_POLL, range, withMic } from '../support/reference.js';
import { eventually } from '../support/servers.js';
import { BAD_PEC, kindOf } from '../support/traces.js';
import { TOKENS } from '../support/web.js';

const COLUMNS = [
  'pcie0/0',
  'pcie1/0',
  'smbus/0',
  'smbus/1',
  'controller 0',
  'controller 1',
  'controller 2',
];
const everywhere = (flags) => Object.fromEntries(COLUMNS.map((name) => [name, flags]));
const HOSTILE = '<img src=x onerror="document.title=1"> </a><b>&amp; \\ "';

const button = (page, name) => page.getByRole('button', { name, exact: true });
const outcomeOn = (page) => page.getByRole('status', { name: 'Last action' }).textContent();
const namesOn = (page) => page.locator('[role=gridcell]:first-child a').allTextContents();

/** Presses Tab until the focus is on this element. */
async function tabTo(page, locator) {
  for (
    let presses = 0;
    !(await locator.evaluate((element) => element === document.activeElement));
    presses++
  ) {
    expect(presses).toBeLessThan(60);
    await page.keyboard.press('Tab');
  }
}

describe.skipIf(lacksBrowser)('the dashboard', { timeout: 240_000 }, () => {
  test('heat reaches every column, and a clear or a reset only its own', async ({
    page,
    open,
    drive,
  }) => {
    await open({ drive: drive.name });
    await eventually(() => flagsOn(page)).toEqual(everywhere(''));
    await page.getByLabel('Temperature, °C').fill('55');
    await button(page, 'Set').click();
    await eventually(() => flagsOn(page)).toEqual(everywhere('CTEMP'));

    await button(page, 'Clear smbus/0').click();
    await eventually(() => flagsOn(page)).toEqual({ ...everywhere('CTEMP'), 'smbus/0': '' });
    const shaded = await page
      .locator('td.touched')
      .evaluateAll((cells) => cells.map(({ cellIndex }) => cellIndex));
    expect(new Set(shaded)).toEqual(new Set([COLUMNS.indexOf('smbus/0') + 1]));
    expect(await page.getByLabel('Port smbus').textContent()).toMatch(
      /bridge EID 9.*smbus\/0 EID 9.*smbus\/1 EID 10/,
    );

    await drive.endpoint('pcie1/0').health({ clear: true });
    await button(page, 'Reset smbus/1').click();
    await eventually(() => flagsOn(page)).toEqual({
      ...everywhere('CTEMP'),
      'smbus/0': '',
      'smbus/1': '',
      'pcie1/0': '',
    });
  });

  test('the controls reach the drive', async ({ page, open, newDrive }) => {
    const drive = await newDrive({ clock: 'manual' });
    await open({ drive: drive.name });
    const form = page.getByRole('form', { name: 'Reset' });
    await form.waitFor();
    const kinds = await form.getByLabel('Kind').locator('option').allTextContents();
    for (const kind of kinds) {
      await form.getByLabel('Kind').selectOption({ label: kind });
      await button(form, 'Reset').click();
      await eventually(() => outcomeOn(page)).toBe(`Reset (${kind}): done`);
    }
    const resets = (await drive.trace()).filter((record) => kindOf(record) === 'reset');
    expect(resets.map(({ summary }) => summary)).toEqual(
      [
        /^NVM Subsystem/,
        /power/,
        /^Conventional Reset of pcie0/,
        /^Function.* 0/,
        /^Controller.* 0/,
        /^SMBus clock/,
        /^SMBus reset pin/,
        /auxiliary/,
        /Endpoint Reset of pcie0\/0/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );

    await page.getByLabel('Temperature, °C').fill('80');
    await page.getByLabel('Of', { exact: true }).selectOption({ label: 'controller 2' });
    await button(page, 'Set').click();
    await page.getByText('temperature warning').waitFor();
    expect((await drive.inspect()).controllers.map((each) => each.temperatureCelsius)).toEqual([
      35, 35, 80,
    ]);
    await button(page, 'Drop the link of pcie1').click();
    await page.getByText('pcie1 down', { exact: true }).waitFor();
    await page.getByLabel('By, ms').fill('1500');
    const before = (await drive.inspect()).clockMs;
    await button(page, 'Advance').click();
    await page.getByText(`${before + 1500} ms`).waitFor();
    await button(page, 'Off').click();
    await page.getByText('power off', { exact: true }).waitFor();
    expect((await drive.inspect()).ports.map(({ up }) => up)).toEqual([false, false, false]);
  });

  test('a rule made on the page shows in the trace, beside a discard and a violation', async ({
    page,
    open,
    drive,
    bmc,
    vssd,
    scratch,
  }) => {
    await open({ drive: drive.name, tab: 'faults' });
    await page.getByLabel('Action', { exact: true }).fill('corrupt-mic');
    await page.getByLabel('Target').selectOption('smbus/1');
    await page.getByLabel('Times').fill('1');
    await button(page, 'Add rule').click();
    await button(page, 'Remove corrupt-mic').waitFor();
    expect(await drive.faults()).toMatchObject([
      { action: 'corrupt-mic', endpoint: 'smbus/1', times: 1 },
    ]);

    await page.getByRole('link', { name: 'Trace' }).click();
    await bmc.send(10, withMic(HEALTH_POLL));
    await bmc.injectFrames(BAD_PEC);
    const marks = () => page.locator('[role=row] .badge').allTextContents();
    await eventually(marks).toEqual(['fault', 'discarded', 'violation']);
    await page
      .getByRole('row')
      .filter({ has: page.getByRole('img', { name: 'smbus/1 to 10h' }) })
      .last()
      .click();
    const message = page.getByRole('region', { name: 'Message' });
    const field = message
      .getByRole('row')
      .filter({ has: page.getByRole('cell', { name: 'temperature', exact: true }) });
    expect((await field.getByRole('cell').allTextContents()).slice(0, 2)).toEqual(['10', '23']);
    await field.hover();
    await eventually(() => message.locator('mark').allTextContents()).toEqual(['23']);

    for (const link of ['mctp', 'i2c']) {
      const saved = page.waitForEvent('download');
      await button(page, `Save ${link.toUpperCase()} pcap`).click();
      const file = join(scratch, link);
      await vssd(['trace', drive.name, '--no-follow', '--pcap', file, '--link', link]);
      expect(readFileSync(await (await saved).path())).toEqual(readFileSync(file));
    }

    await page.getByLabel('Hide MCTP control').check();
    await eventually(async () => (await rowsOn(page)).length).toBe(5);
    await page.getByLabel('Problems only').check();
    await eventually(async () => (await rowsOn(page)).length).toBe(3);
    await button(page, 'Pause').click();
    await bmc.injectFrames(BAD_PEC);
    await button(page, 'Pause').click();
    await eventually(marks).toEqual(['fault', 'discarded', 'violation', 'discarded', 'violation']);

    await page.getByRole('link', { name: 'Faults' }).click();
    await button(page, 'Remove corrupt-mic').click();
    await button(page, 'Forget all').click();
    await drive.waitFor(({ rules, violations }) => rules.length + violations.length === 0);
  });

  test('the form for rules has all that the command line has', async ({ page, open, drive }) => {
    await open({ drive: drive.name, tab: 'faults' });
    await page.getByLabel('Layer').selectOption('admin');
    const typed = {
      Action: 'delay=5ms',
      Name: 'slow-logs',
      Opcode: '0x02',
      Fields: 'page=two',
      Requester: '0x12',
      'After a response, ms': '2.5',
      'After power-up, ms': '900',
      Probability: '0.25',
      Seed: '7',
    };
    for (const [label, text] of Object.entries(typed))
      await page.getByLabel(label, { exact: true }).fill(text);
    await button(page, 'Add rule').click();
    await eventually(() => outcomeOn(page)).toMatch(/failed: a field must be like .*"page=two"/);
    await page.getByLabel('Fields').fill('cdw10=0x10002 nsid=1');
    await button(page, 'Add rule').click();
    await eventually(() => outcomeOn(page)).toBe('Add the rule: done');
    expect(await drive.faults()).toMatchObject([
      {
        name: 'slow-logs',
        layer: 'admin',
        opcode: 2,
        fields: { cdw10: 0x10002, nsid: 1 },
        requester: 0x12,
        afterResponseMs: 2.5,
        afterPowerUpMs: 900,
        probability: 0.25,
        seed: 7,
      },
    ]);
  });

  test('a narrow window shows health and the text of records', async ({ page, open, drive }) => {
    const width = 400;
    const endsInside = async (locator) => {
      const box = await locator.boundingBox();
      expect(box.x + box.width).toBeLessThan(width);
    };
    await page.setViewportSize({ width, height: 800 });
    await drive.set({ temperatureCelsius: 80 });
    await open({ search: drive.name });
    await endsInside(page.getByRole('gridcell', { name: '80 °C' }));
    await drive.endpoint().health();
    await open({ drive: drive.name, tab: 'trace' });
    await endsInside(page.getByRole('gridcell', { name: 'subsystem-health-poll: success' }));
  });

  test('a long list is searched by the server, and only rows in view are inspected', async ({
    page,
    open,
    client,
  }) => {
    const stem = uniqueName();
    const name = (index) => `${stem}-${String(index).padStart(3, '0')}`;
    await client.api.fleet.batchCreateDrives({
      drives: range(300).map((index) => ({
        name: name(index),
        labels: { rack: `r${index % 100}` },
      })),
    });
    await client.drive(name(299)).set({ fatal: true });
    const inspected = new Set();
    page.on('request', (request) => {
      if (!request.url().endsWith('/BatchInspectDrives')) return;
      for (const [, index] of request.postData().matchAll(new RegExp(`${stem}-(\\d{3})`, 'g')))
        inspected.add(Number(index));
    });
    await open({ search: stem });
    await page.getByText('300 drives').waitFor();
    await page.getByRole('grid').press('End');
    await eventually(async () => (await rowsOn(page)).at(-1)).toMatch(/299.*fatal/);
    expect((await rowsOn(page)).length).toBeLessThan(30);
    expect(inspected).toContain(299);
    expect([...inspected].filter((index) => index > 30 && index < 270)).toEqual([]);
    await page.getByRole('link', { name: 'rack=r99' }).click();
    await eventually(() => namesOn(page)).toEqual([99, 199, 299].map(name));

    await page.getByLabel('Unhealthy only').check();
    await page.getByText('1 of 3 drives').waitFor();
    await client.drive(name(150)).set({ temperatureCelsius: 80 });
    await page.getByLabel('Search').fill(stem);
    await eventually(() => namesOn(page)).toEqual([150, 299].map(name));
    await page.reload();
    await page.getByText('2 of 300 drives').waitFor();
    await page.getByLabel('Search').fill(`${stem} rack=r1`);
    await page.getByText('All of these drives are healthy').waitFor();
  });

  test('it works by keyboard alone', async ({ page, open, drive }) => {
    const { keyboard } = page;
    await open({});
    await page.getByLabel('Search').waitFor();
    await keyboard.type(drive.name);
    await eventually(() => namesOn(page)).toEqual([drive.name]);
    for (const key of ['Tab', 'Tab', 'ArrowDown', 'Enter']) await keyboard.press(key);
    await tabTo(page, page.getByLabel('Temperature, °C'));
    await keyboard.type('50\n');
    await eventually(() => flagsOn(page)).toEqual(everywhere('CTEMP'));
    await tabTo(page, button(page, 'Clear smbus/1'));
    await keyboard.press('Space');
    await eventually(() => flagsOn(page)).toEqual({ ...everywhere('CTEMP'), 'smbus/1': '' });
    await tabTo(page, page.getByRole('link', { name: 'Trace' }));
    await keyboard.press('Enter');
    await eventually(async () => (await rowsOn(page)).at(-1)).toContain(
      'subsystem-health-poll: success',
    );
    await tabTo(page, page.getByRole('grid'));
    await keyboard.press('End');
    const detail = page.getByRole('complementary', { name: 'Record' });
    expect(await detail.textContent()).toContain('subsystem-health-poll: success, 50 °C');
    await keyboard.press('Escape');
    await detail.waitFor({ state: 'detached' });
  });

  test('it follows the system between light and dark, unless told otherwise', async ({
    page,
    open,
  }) => {
    const isDark = () =>
      page.evaluate(
        () => Number(/\d+/.exec(globalThis.getComputedStyle(document.body).backgroundColor)) < 128,
      );
    await open({});
    expect(await isDark()).toBe(false);
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await isDark()).toBe(true);
    await page.getByLabel('Theme').selectOption('light');
    await eventually(isDark).toBe(false);
  });

  test('text from drives and users stays text', async ({ page, open, client }) => {
    const name = uniqueName();
    const model = '<img src=x onerror=alert(1)>';
    const drive = await client.createDrive(name, {
      labels: { note: HOSTILE },
      settings: { identity: { model } },
    });
    await drive.endpoint().identifyController();
    const shows = async (text) => {
      await eventually(() => page.locator('body').textContent()).toContain(text);
      expect(await page.locator('body img').count()).toBe(0);
    };
    await open({ search: name });
    await shows(`note=${HOSTILE}`);
    await open({ drive: name });
    await shows(model);
    await page.getByRole('link', { name: 'note=' }).click();
    await eventually(() => namesOn(page)).toEqual([name]);
    await open({ drive: name, tab: 'trace' });
    await shows(model);
    await page.getByRole('grid').press('End');
    await eventually(() => page.locator('.fields .value').allTextContents()).toContainEqual(
      expect.stringContaining(model),
    );
    await open({ drive: name, tab: 'faults' });
    await page.getByLabel('Action', { exact: true }).fill('<img src>');
    await button(page, 'Add rule').click();
    await eventually(() => outcomeOn(page)).toMatch(/failed.*<img src>/);
    await open({ drive: model });
    await shows(`there is no drive "${model}"`);
  });

  test('a physical drive shows whether it is online, and has no controls', async ({
    page,
    open,
    fleet,
    scratch,
    defer,
  }) => {
    const name = uniqueName();
    const ports = {
      smbus: { serial: { device: `unix:${join(scratch, 'unplugged')}`, endpoints: 2 } },
    };
    const gateway = launchGateway(scratch, fleet.address, [{ name, ports }]);
    defer(() => gateway.stop());
    await ready(gateway);
    await open({ search: name });
    await eventually(() => rowsOn(page)).toEqual([expect.stringMatching(/physical.*offline/)]);
    await page.getByLabel('Unhealthy only').check();
    await page.getByText('1 of 1 drive').waitFor();
    await page.getByRole('link', { name }).click();
    await page.getByRole('cell', { name: 'smbus/1' }).waitFor();
    expect(await page.getByRole('main').getByRole('button').count()).toBe(0);
  });

  test('a page from another origin cannot drive it', async ({ page, fleet, drive }) => {
    const path = '/vssd.v1.FleetService/DeleteDrive';
    const body = [
      0,
      0,
      0,
      0,
      drive.name.length + 2,
      0x0a,
      drive.name.length,
      ...Buffer.from(drive.name),
    ];
    const attempt = (mode) =>
      page.evaluate(
        ([url, mode, body]) =>
          fetch(url, {
            method: 'POST',
            mode,
            headers: { 'content-type': 'application/grpc-web' },
            body: Uint8Array.from(body),
          }).then(
            (response) => response.text().then(() => response.status),
            () => 'failed',
          ),
        [fleet.url + path, mode, body],
      );
    // The same server by another name is another origin, and /healthz has no policy of its own.
    await page.goto(`${fleet.url.replace('127.0.0.1', 'localhost')}/healthz`);
    expect(await attempt('cors')).toBe('failed');
    await attempt('no-cors');
    expect((await drive.definition()).name).toBe(drive.name);
    await page.goto(`${fleet.url}/healthz`);
    expect(await attempt('cors')).toBe(200);
    await expect(drive.definition()).rejects.toThrow('there is no drive');
  });

  test("it asks for the token, and shows that tenant's drives", async ({ page, shared }) => {
    const fleet = await shared();
    async function signIn(token) {
      await page.getByLabel('Token').fill(token);
      await button(page, 'Sign in').click();
    }
    await page.goto(fleet.url);
    await signIn('wrong');
    await page.getByText('The fleet refused that token').waitFor();
    await signIn(TOKENS.a);
    await eventually(() => namesOn(page)).toEqual(['of-a']);
    await button(page, 'Sign out').click();
    await signIn(TOKENS.b);
    await page.reload();
    await page.getByRole('link', { name: 'of-b' }).click();
    await eventually(() => flagsOn(page)).toEqual(everywhere(''));
    fleet.replaceTokens({ ...TOKENS, b: 'another' });
    await signIn('another');
    await eventually(() => flagsOn(page)).toEqual(everywhere(''));
    await fleet.stop();
    await page.getByText('Not live').waitFor();
  });
});
