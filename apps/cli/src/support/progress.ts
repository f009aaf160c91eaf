import { warn } from './output';

const LOG_EVERY_MS = 2000;
const REDRAW_EVERY_MS = 100;

/** Shows on standard error how far long work has come: in place on a terminal, or else in lines. */
export class Progress {
  private shownAt = performance.now();

  constructor(
    private readonly verb: string,
    private readonly total: number,
  ) {}

  show(finished: number): void {
    const { isTTY } = process.stderr;
    if (performance.now() - this.shownAt < (isTTY ? REDRAW_EVERY_MS : LOG_EVERY_MS)) return;
    this.shownAt = performance.now();
    const text = `${this.verb} ${finished} of ${this.total} drives`;
    if (isTTY) process.stderr.write(`\r${text}`);
    else warn(text);
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }
}
