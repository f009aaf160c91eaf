import type { Metrics, Sample } from '@vssd/process';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';

export class Prometheus implements Metrics {
  readonly registry = new Registry();
  private readonly sources = new Map<string, (() => Iterable<Sample>)[]>();
  private readonly calls = new Counter({
    name: 'vssd_grpc_calls_total',
    help: 'Calls and streams that have ended.',
    labelNames: ['method', 'code'],
    registers: [this.registry],
  });
  private readonly durations = new Histogram({
    name: 'vssd_grpc_call_seconds',
    help: 'How long unary calls took.',
    labelNames: ['method'],
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10],
    registers: [this.registry],
  });

  constructor() {
    collectDefaultMetrics({ register: this.registry });
  }

  sample(name: string, help: string, labelNames: string[], read: () => Iterable<Sample>): void {
    if (this.sources.get(name)?.push(read)) return;
    const sources = [read];
    this.sources.set(name, sources);
    const collect = (): void => {
      metric.reset();
      for (const source of sources) for (const [labels, n] of source()) metric.inc(labels, n);
    };
    const config = { name, help, labelNames, registers: [this.registry], collect };
    const metric = name.endsWith('_total') ? new Counter(config) : new Gauge(config);
  }

  noteCall(method: string, code: string, seconds: number | undefined): void {
    this.calls.inc({ method, code });
    if (seconds !== undefined) this.durations.observe({ method }, seconds);
  }
}
