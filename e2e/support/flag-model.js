// The health flags of NVMe-MI, written from the specification and sharing nothing with the product.
// It works as the specification words it: an event changes a structure, and the flags follow from
// comparing that structure before and after.
import { word } from './responders.js';

const [RDY, CFS, SHST, NSSRO, CECO, CSTS] = [0x01, 0x02, 0x04, 0x10, 0x20, 0x100];
const [CTEMP, PDLU, SPARE, CWARN] = [0x200, 0x400, 0x800, 0x1000];

export class FlagModel {
  subsystemWasReset = false;

  /** `endpoints` are names. A controller's own set is named `controller N`. */
  constructor({ endpoints, controllerCount, shared, legacy }) {
    Object.assign(this, { endpoints, legacy });
    this.controllers = Array.from({ length: controllerCount }, () => ({
      enabled: true,
      fatal: false,
      shutDown: false,
      degraded: false,
      temperatureCelsius: 35,
      sparePercent: 100,
      lifeUsedPercent: 0,
    }));
    this.ids = [...this.controllers.keys()];
    const empty = () => ({
      composite: 0,
      changed: this.ids.map(() => 0),
      latched: this.ids.map(() => 0),
    });
    const [outOfBand, inBand] = [empty(), empty()];
    this.sets = new Map([
      ...endpoints.map((name) => [name, shared ? outOfBand : empty()]),
      ...this.ids.map((id) => [`controller ${id}`, shared ? inBand : empty()]),
    ]);
  }

  status(set, id) {
    const { enabled, fatal, shutDown } = this.controllers[id];
    const ceco = this.legacy ? set.latched[id] : enabled ? CECO : 0;
    return (
      (enabled ? RDY : 0) |
      (fatal ? CFS : 0) |
      (shutDown ? 0x08 : 0) |
      (this.subsystemWasReset ? NSSRO : 0) |
      ceco
    );
  }

  structure(set, id) {
    const now = this.controllers[id];
    const warning =
      (now.sparePercent < 10 ? 1 : 0) |
      (now.temperatureCelsius >= 70 ? 2 : 0) |
      (now.degraded ? 4 : 0);
    return { ...now, warning, status: this.status(set, id) };
  }

  event(id, change) {
    const sets = [...new Set(this.sets.values())];
    const earlier = sets.map((set) => this.structure(set, id));
    Object.assign(this.controllers[id], change);
    sets.forEach((set, index) => {
      const before = earlier[index];
      if (before.enabled !== this.controllers[id].enabled) set.latched[id] = CECO;
      const after = this.structure(set, id);
      const edges = (key) => (before[key] ^ after[key]) & (this.legacy ? after[key] : 0xffff);
      const differs = (key, flag) => (before[key] === after[key] ? 0 : flag);
      const status = (edges('status') & (RDY | CFS | CECO)) | differs('shutDown', SHST);
      const flags =
        (status && status | CSTS) |
        (edges('warning') && CWARN) |
        differs('temperatureCelsius', CTEMP) |
        differs('sparePercent', SPARE) |
        differs('lifeUsedPercent', PDLU);
      set.composite |= flags & ~set.changed[id];
      set.changed[id] |= flags;
    });
  }

  /** `subsystem` is `power` or `other` for an NVM Subsystem Reset. */
  reset({ controllers = [], endpoints = [], subsystem }) {
    const running = controllers.filter((id) => this.controllers[id].enabled);
    for (const id of controllers) this.event(id, { enabled: false, fatal: false, shutDown: false });
    if (subsystem) this.subsystemWasReset = subsystem === 'other';

    for (const name of [...controllers.map((id) => `controller ${id}`), ...endpoints]) {
      const set = this.sets.get(name);
      set.changed = this.ids.map((id) => {
        const notices = subsystem
          ? subsystem === 'other'
          : this.sets.get(`controller ${id}`) === set;
        const flags =
          (this.controllers[id].fatal ? CFS : 0) |
          (subsystem === 'other' ? NSSRO : 0) |
          (notices && running.includes(id) && !this.legacy ? CECO : 0);
        return flags && flags | CSTS;
      });
      set.latched.fill(0);
      set.composite = set.changed.reduce((all, flags) => all | flags);
    }
  }

  flags(name, { clear }) {
    const set = this.sets.get(name);
    const { composite } = set;
    if (clear) set.composite = 0;
    return word(composite);
  }

  pollControllers(name, { clear, filter, start = 0, limit = 255 } = {}) {
    const set = this.sets.get(name);
    const ids = this.ids
      .filter((id) => id >= start && (filter === undefined || set.changed[id] & (filter << 8)))
      .slice(0, limit);
    const entries = ids.map((id) => ({
      id,
      status: word(this.status(set, id)),
      changed: word(this.legacy ? 0 : set.changed[id]),
    }));
    if (clear) for (const id of ids) set.changed[id] = set.latched[id] = 0;
    return entries;
  }

  clearFlags(name, mask) {
    this.sets.get(name).composite &= ~((mask & 0x07) | ((mask & 0x1ff8) << 1));
  }

  healthSet(name) {
    const entries = this.pollControllers(name);
    return {
      composite: this.flags(name, { clear: false }),
      changed: entries.map(({ changed }) => changed),
      status: entries.map(({ status }) => status),
    };
  }
}
