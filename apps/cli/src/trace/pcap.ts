import { closeSync, openSync, writeFileSync } from 'node:fs';
import type { TraceRecord } from '@vssd/api';
import { type LinkName, pcapHeader, pcapRecords } from '@vssd/views';
import { problemWith } from '../support/files';

/** Where a capture goes in place of a file. */
export const STANDARD_OUTPUT = '-';

/** A capture that is a valid pcap file after every call. */
export class Capture {
  private readonly descriptor?: number;

  constructor(
    path: string,
    private readonly link: LinkName,
    private readonly ports: readonly string[],
  ) {
    try {
      if (path !== STANDARD_OUTPUT) this.descriptor = openSync(path, 'w');
    } catch (error) {
      throw problemWith('write', path, error);
    }
    this.write(pcapHeader(link));
  }

  add(records: readonly TraceRecord[]): void {
    this.write(pcapRecords(this.link, this.ports, records));
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }

  private write(data: Buffer): void {
    if (this.descriptor === undefined) process.stdout.write(data);
    else writeFileSync(this.descriptor, data);
  }
}
