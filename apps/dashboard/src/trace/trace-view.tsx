import type { TraceRecord } from '@vssd/api/messages';
import { COMMANDS } from '@vssd/catalog';
import { type LinkName, pcapHeader, pcapRecords } from '@vssd/views';
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { View } from '../drive/view';
import { Choice } from '../ui/form';
import { counted, Problem } from '../ui/marks';
import { Detail } from './detail';
import { lanesOf } from './lanes';
import { useRecords } from './records';
import { markOf, Sequence, textOf } from './sequence';

const CONTROL = new Set(COMMANDS.filter(({ set }) => set === 'control').map(({ name }) => name));

/** A browser reads the file's address some time after the click. */
const DOWNLOAD_MS = 60_000;

function download(name: string, bytes: Buffer): void {
  const href = URL.createObjectURL(
    new Blob([Uint8Array.from(bytes)], { type: 'application/vnd.tcpdump.pcap' }),
  );
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}

export function TraceView({ drive, state }: View): VNode {
  const [endpoint, setEndpoint] = useState('');
  const [problemsOnly, setProblemsOnly] = useState(false);
  const [hidesControl, setHidesControl] = useState(false);
  const [words, setWords] = useState('');
  const [paused, setPaused] = useState(false);
  const [chosen, setChosen] = useState<TraceRecord>();
  const { records, dropped, problem, clear } = useRecords(
    drive,
    { endpoint, problemsOnly },
    paused,
  );

  const shown = useMemo(() => {
    const wanted = words.trim().toLowerCase();
    return records.filter(
      (record) =>
        !(hidesControl && CONTROL.has(record.command) && !markOf(record)) &&
        (wanted === '' || textOf(record).toLowerCase().includes(wanted)),
    );
  }, [records, words, hidesControl]);
  const lanes = useMemo(() => lanesOf(shown, state), [shown, state]);

  function save(link: LinkName, name: string): void {
    const ports = state.ports.map((port) => port.name);
    download(name, Buffer.concat([pcapHeader(link), pcapRecords(link, ports, shown)]));
  }

  return (
    <div class="trace" onKeyDown={({ key }) => key === 'Escape' && setChosen(undefined)}>
      <div class="bar">
        <input
          type="search"
          aria-label="Find"
          placeholder="Find"
          size={14}
          onInput={(event) => setWords(event.currentTarget.value)}
        />
        <Choice
          label="Endpoint"
          name="endpoint"
          options={[['', 'all'], ...state.endpoints.map(({ name }) => name)]}
          onChange={setEndpoint}
        />
        <label>
          <input
            type="checkbox"
            onChange={(event) => setProblemsOnly(event.currentTarget.checked)}
          />{' '}
          Problems only
        </label>
        <label>
          <input
            type="checkbox"
            onChange={(event) => setHidesControl(event.currentTarget.checked)}
          />{' '}
          Hide MCTP control
        </label>
        <span class="quiet tally">
          {counted(shown.length, 'record')}
          {dropped > 0 && `; ${dropped.toLocaleString('en')} older ones dropped`}
        </span>
        <button aria-pressed={paused} onClick={() => setPaused(!paused)}>
          Pause
        </button>
        <button onClick={clear}>Clear view</button>
        <button onClick={() => save('mctp', `${drive}.pcap`)}>Save MCTP pcap</button>
        <button onClick={() => save('i2c', `${drive}-i2c.pcap`)}>Save I2C pcap</button>
      </div>
      <Problem text={problem} />
      <div class="split">
        <div class="panel list">
          <Sequence records={shown} lanes={lanes} chosen={chosen} onChoose={setChosen} />
          {shown.length === 0 && (
            <p class="empty">No records. New ones appear here as they happen.</p>
          )}
        </div>
        {chosen && <Detail record={chosen} onClose={() => setChosen(undefined)} />}
      </div>
    </div>
  );
}
