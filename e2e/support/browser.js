/* eslint-disable no-empty-pattern -- Vitest reads a fixture's dependencies from its pattern. */
import { chromium } from 'playwright-core';
import { expect } from 'vitest';
import { lacks } from './tools.js';
import { test as base } from './web.js';

const CHROMIUM = '/usr/bin/chromium';

export const lacksBrowser = lacks(CHROMIUM);

/** It can reach 127.0.0.1 and localhost, and nothing else. */
export const launchBrowser = () =>
  chromium.launch({
    executablePath: CHROMIUM,
    timeout: 120_000,
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-gpu',
      '--no-proxy-server',
      '--host-resolver-rules=MAP localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  });

/** The grid of flags as the page shows it: for each column, the rows that say "set". */
export const flagsOn = (page) =>
  page.getByRole('table', { name: 'Flags' }).evaluate((table) => {
    const names = [...table.querySelectorAll('thead th b')].map((name) => name.textContent);
    const rows = [...table.tBodies[0].rows];
    const setIn = (index) =>
      rows
        .filter(({ cells }) => cells[index + 1].textContent === 'set')
        .map((row) => row.querySelector('b').textContent);
    return Object.fromEntries(names.map((name, index) => [name, setIn(index).join(' ')]));
  });

/** The text of each row that a grid has rendered. */
export const rowsOn = (page) => page.locator('[role=rowgroup] [role=row]').allTextContents();

export const test = base.extend({
  browser: [
    async ({}, use) => {
      const browser = await launchBrowser();
      await use(browser);
      await browser.close();
    },
    { scope: 'file' },
  ],

  /** A new tab. The test fails if a script throws, or if the page breaks its own security policy. */
  async page({ browser }, use) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
    const problems = [];
    page.setDefaultTimeout(45_000);
    page.on('pageerror', (error) => problems.push(error.stack));
    page.on('console', (message) => {
      if (/Content.Security.Policy|Trusted/i.test(message.text())) problems.push(message.text());
    });
    await use(page);
    await page.close();
    expect(problems).toEqual([]);
  },

  /** `open({ drive, tab })` or `open({ search })` shows that view of the shared fleet. */
  async open({ page, fleet }, use) {
    await use((route) => page.goto(`${fleet.url}/#${new URLSearchParams(route)}`));
  },
});
