export type Sample = readonly [labels: Record<string, string>, value: number];

/** Where a process's figures go. Services count in plain numbers, which are read at each scrape. */
export interface Metrics {
  /** A name that ends in `_total` is a counter, any other a gauge. It may have several sources. */
  sample(name: string, help: string, labelNames: string[], read: () => Iterable<Sample>): void;
  /** A gRPC call has ended. Only a unary one has a duration. */
  noteCall(method: string, code: string, seconds: number | undefined): void;
}

export const Metrics = Symbol('Metrics');

/** For a process without `--http`, whose figures nobody can read. */
export const NO_METRICS: Metrics = { sample: () => undefined, noteCall: () => undefined };
