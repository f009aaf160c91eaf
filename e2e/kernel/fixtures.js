import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { test as base } from '../support/serial.js';
import { Guest } from './guest.js';

export const test = base.extend({
  /**
   * `boot({ links, networks, programs, files, memoryMb })` starts a guest, which is stopped after the test.
   * `links` are up to three addresses of `vssd serial`. They reach the EIDs from 9, 100 and 200,
   * from the local EID 8. Each is in network 1 unless `networks` has another number in its place.
   * For the rest, see `packInitramfs`.
   */
  async boot({ scratch }, use) {
    const guests = [];
    await use((options) => {
      const guest = new Guest(mkdtempSync(join(scratch, 'guest-')), options);
      guests.push(guest);
      return guest.booted();
    });
    await Promise.all(guests.map((guest) => guest.stop()));
  },
});
