import { once as next } from 'node:events';
import { quoted, type ReadTraceResponse, type TraceKind } from '@vssd/api';
import type { Client } from '@vssd/client';
import { LINK_NAMES, type LinkName } from '@vssd/views';
import { type Command, Option } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { print, warn } from '../support/output';
import { examples, integer, once, repeated, UsageError } from '../support/usage';
import { Capture, STANDARD_OUTPUT } from '../trace/pcap';
import { KINDS, missedText, traceJson, traceLines } from '../views/trace';

/** How long the last records may take to come, once the user has interrupted. */
const CATCH_UP_MS = 20_000;
const SIGNALS = ['SIGINT', 'SIGTERM'];

interface Options {
  readonly follow: boolean;
  readonly new?: boolean;
  readonly port?: string;
  readonly endpoint?: string;
  readonly requester?: number;
  readonly kind?: string[];
  readonly command?: string[];
  readonly problems?: boolean;
  readonly fields?: boolean;
  readonly hex?: boolean;
  readonly json?: boolean;
  readonly pcap?: string;
  readonly link?: LinkName;
}

function kindOf(name: string): TraceKind {
  if (Object.hasOwn(KINDS, name)) return KINDS[name as keyof typeof KINDS];
  throw new UsageError(
    `--kind: there is no kind ${quoted(name)}; there are ${Object.keys(KINDS).join(', ')}`,
  );
}

const listed = (values: readonly string[] = []): string[] =>
  values.flatMap((each) => each.split(','));

/** The trace until it ends. After an interrupt: all that had happened before it. */
async function* pagesOf(
  client: Client,
  drive: string,
  options: Options,
): AsyncGenerator<ReadTraceResponse> {
  const { traces } = client.api;
  const { follow, port, endpoint, fields } = options;
  const request = {
    drive,
    port,
    endpoint,
    fields,
    controller: options.requester,
    kinds: listed(options.kind).map(kindOf),
    commands: listed(options.command),
    problemsOnly: options.problems,
  };
  if (!follow) {
    yield* traces.readTrace(request);
    return;
  }

  const interrupt = new AbortController();
  const stop = (): void => interrupt.abort();
  for (const signal of SIGNALS) process.once(signal, stop);
  let cursor: string | undefined;
  try {
    for await (const page of traces.readTrace(
      { ...request, follow, newOnly: options.new },
      interrupt.signal,
    )) {
      yield page;
      if (cursor === undefined) warn(`following ${drive}; Ctrl-C ends it`);
      cursor = page.cursor;
    }
  } catch (error) {
    if (!interrupt.signal.aborted) throw error;
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
  }
  if (!interrupt.signal.aborted) warn(`${drive} was deleted`);
  else if (cursor !== undefined || !options.new)
    yield* traces.readTrace({ ...request, cursor }, AbortSignal.timeout(CATCH_UP_MS));
}

function trace(name: string, options: Options, command: Command): Promise<void> {
  const { pcap, link = 'mctp', json } = options;
  if (options.link && pcap === undefined) throw new UsageError('--link needs --pcap');
  if (options.new && !options.follow)
    throw new UsageError('--new with --no-follow would show nothing');
  if (pcap === STANDARD_OUTPUT && (json ?? options.fields ?? options.hex))
    throw new UsageError('--pcap - takes the standard output, so nothing else can be printed');
  return connected(command, async (client) => {
    const { ports } = await client.drive(name).definition();
    let capture: Capture | undefined;
    try {
      for await (const page of pagesOf(client, name, options)) {
        // Only now, so that a refused request leaves an older file alone.
        if (pcap !== undefined) (capture ??= new Capture(pcap, link, ports)).add(page.records);
        if (pcap !== STANDARD_OUTPUT) print(json ? traceJson(page) : traceLines(page, options));
        else if (page.missed > 0) warn(missedText(page.missed));
        if (process.stdout.writableNeedDrain) await next(process.stdout, 'drain');
      }
    } finally {
      capture?.close();
    }
  });
}

export function addTrace(vssd: Command): void {
  clientCommand(vssd, 'trace <name>')
    .description("show a drive's decoded traffic, and follow it until interrupted")
    .option('--no-follow', 'show what the drive holds, and end')
    .option('--new', 'leave out what the drive holds already')
    .option('--port <port>', 'only this port, such as smbus', once)
    .option('--endpoint <endpoint>', 'only this endpoint, such as smbus/1', once)
    .option(
      '--requester <address>',
      'only the controller with this SMBus address or requester ID',
      integer(0, 0xffff),
    )
    .option('--kind <kinds>', `only these: ${Object.keys(KINDS).join(', ')}`, repeated)
    .option('--command <commands>', 'only the frames of these, such as identify,eeprom', repeated)
    .option('--problems', 'only discards, NACKs, fault hits and violations')
    .option('--fields', 'show every decoded field')
    .option('--hex', "show each frame's bytes")
    .option('--json', 'print one JSON object for each record')
    .option('--pcap <file>', 'also write a capture for Wireshark; - for standard output', once)
    .addOption(
      new Option(
        '--link <link>',
        'what the capture holds: MCTP packets (default), or raw I2C',
      ).choices(LINK_NAMES),
    )
    .addHelpText(
      'after',
      examples(
        'vssd trace ssd0',
        'vssd trace ssd0 --no-follow --problems',
        'vssd trace ssd0 --endpoint smbus/1 --command identify --fields',
        'vssd trace ssd0 --pcap ssd0.pcap',
      ),
    )
    .action(trace);
}
