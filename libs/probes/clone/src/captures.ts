import { FIRST_VENDOR_LOG_PAGE, IdentifyControllerData, LogPage, SmartLog } from '@vssd/nvme-mi';
import {
  CAPTURED_LOG_PAGES,
  DESCRIPTIVE_BYTES,
  type IdentifierPlace,
  MAX_RUNS,
  type SettingsInput,
} from '@vssd/spec';
import { EMPTY, resized } from '@vssd/wire';
import { blanked, type Identifiers } from './identifiers';
import { PartName, type Reading } from './reading';

/** Runs with fewer equal bytes between them are joined. So 4 KiB never make more than MAX_RUNS. */
const SHORTEST_GAP = 4096 / MAX_RUNS;

/** Where `bytes` differ from what lies under them. */
function runs(bytes: Buffer, under = EMPTY): { offset: number; hex: string }[] {
  const found: [start: number, end: number][] = [];
  for (const [at, byte] of bytes.entries()) {
    if (byte === (under[at] ?? 0)) continue;
    const last = found.at(-1);
    if (last && at - last[1] < SHORTEST_GAP) last[1] = at + 1;
    else found.push([at, at + 1]);
  }
  return found.map(([offset, end]) => ({ offset, hex: bytes.toString('hex', offset, end) }));
}

const unlessEmpty = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);

/** The bytes of a drive that no setting stands for. Without `replaced`, identifiers stay in them. */
export class Captures {
  constructor(
    private readonly source: Reading,
    /** What a copy without captured bytes says. */
    private readonly bare: Reading,
    private readonly replaced: Identifiers | undefined,
  ) {}

  settings(): SettingsInput {
    const logs = this.source.pages.flatMap((page) => this.log(page) ?? []);
    return {
      vpd: this.vpd(),
      captured: { identifyController: this.identify(), logs: unlessEmpty(logs) },
    };
  }

  private scrubbed(name: string): { bytes: Buffer; places: IdentifierPlace[] } {
    const places = this.replaced?.placesIn(name) ?? [];
    // Places beyond the limit stay blank, and show as differences.
    return {
      bytes: blanked(name, this.source.bytes(name), places),
      places: places.slice(0, MAX_RUNS),
    };
  }

  private vpd(): SettingsInput['vpd'] {
    const { vpdWritesValid, vpdWritesLeft } = IdentifyControllerData.decode(
      this.source.bytes(PartName.identify(0)),
    );
    const writes = vpdWritesValid ? vpdWritesLeft : undefined;
    if (!this.source.has(PartName.vpd)) return { writes };
    const { bytes, places } = this.scrubbed(PartName.vpd);
    const used = Math.max(
      bytes.findLastIndex(Boolean) + 1,
      ...places.map(({ offset, length }) => offset + length),
    );
    const sizeBytes = (2 ** Math.ceil(Math.log2(bytes.length))) as 256;
    return {
      sizeBytes,
      writes,
      raw: bytes.toString('hex', 0, used),
      identifiers: unlessEmpty(places),
    };
  }

  private identify() {
    const name = PartName.identify(0);
    const { bytes, places } = this.scrubbed(name);
    const { version, maxTransfer } = IdentifyControllerData.fields;
    const ranges = [
      ...DESCRIPTIVE_BYTES,
      ...[version, maxTransfer].map(({ byte, width }) => [byte, byte + width / 8] as const),
    ];
    const under = this.bare.bytes(name);
    const data = ranges.flatMap(([start, end]) =>
      runs(bytes.subarray(start, end), under.subarray(start, end)).map(({ offset, hex }) => ({
        offset: start + offset,
        hex,
      })),
    );
    const identifiers = places.filter(({ offset }) =>
      ranges.some(([start, end]) => offset >= start && offset < end),
    );
    if (data.length + identifiers.length === 0) return undefined;
    return {
      data: data.sort((a, b) => a.offset - b.offset),
      identifiers: unlessEmpty(identifiers),
    };
  }

  private log(page: number) {
    const name = PartName.log(0, page);
    const takesBytes =
      page >= FIRST_VENDOR_LOG_PAGE || (CAPTURED_LOG_PAGES.includes(page) && this.bare.has(name));
    if (!takesBytes || !this.source.has(name)) return undefined;
    if (this.source.bytes(name).equals(this.bare.bytes(name))) return undefined;
    const { bytes, places } = this.scrubbed(name);
    // The settings under `health` stand for these.
    if (page === LogPage.smart)
      resized(EMPTY, SmartLog.fields.lifeUsedPercent.byte + 1).copy(bytes);
    return { page, data: runs(bytes), identifiers: unlessEmpty(places) };
  }
}
