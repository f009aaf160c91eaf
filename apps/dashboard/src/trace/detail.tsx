import type { TraceField, TraceLayer, TraceRecord } from '@vssd/api/messages';
import { timeOf } from '@vssd/views';
import { toHex } from '@vssd/wire';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Badge } from '../ui/marks';
import { markOf, textOf, wayOf } from './sequence';

const LINE_BYTES = 16;
/** A longer field shows its first bytes, and is whole in the dump. */
const FIELD_BYTES = 4;

function Dump({ bytes, lit }: { bytes: Buffer; lit: TraceField | undefined }): VNode {
  const isLit = (offset: number): boolean =>
    lit !== undefined && offset >= lit.offset && offset < lit.offset + lit.length;
  const starts = Array.from(
    { length: Math.ceil(bytes.length / LINE_BYTES) },
    (_, line) => line * LINE_BYTES,
  );
  return (
    <div class="dump" tabIndex={0}>
      {starts.map((start) => (
        <div key={start}>
          <span class="offset">{start}</span>
          {Array.from(bytes.subarray(start, start + LINE_BYTES), (byte, index) => {
            const text = toHex(Uint8Array.of(byte));
            return [' ', isLit(start + index) ? <mark>{text}</mark> : text];
          })}
        </div>
      ))}
    </div>
  );
}

/** Some bytes, and the structures in them. Pointing at a field lights its bytes. */
function DecodedBytes({
  name,
  bytes,
  layers,
}: {
  name: string;
  bytes: Buffer;
  layers: readonly TraceLayer[];
}): VNode | null {
  const [lit, setLit] = useState<TraceField>();
  if (bytes.length === 0) return null;
  return (
    <section aria-label={name}>
      <div class="bytes">
        <h3>
          {name} <span class="quiet">{bytes.length} bytes</span>
        </h3>
        <Dump bytes={bytes} lit={lit} />
      </div>
      <table class="fields" onMouseLeave={() => setLit(undefined)}>
        {layers.map((layer) => (
          <tbody>
            <tr>
              <th colSpan={4} scope="rowgroup">
                {layer.name}
              </th>
            </tr>
            {layer.fields.map((field) => (
              <tr onMouseEnter={() => setLit(field)}>
                <td class="offset">{field.offset}</td>
                <td class="raw">
                  {toHex(
                    bytes.subarray(
                      field.offset,
                      field.offset + Math.min(field.length, FIELD_BYTES),
                    ),
                  )}
                  {field.length > FIELD_BYTES && '…'}
                </td>
                <td>{field.name}</td>
                <td class="value">{field.value}</td>
              </tr>
            ))}
          </tbody>
        ))}
      </table>
    </section>
  );
}

export function Detail({ record, onClose }: { record: TraceRecord; onClose: () => void }): VNode {
  const { frame, read, message, layers } = record;
  const mark = markOf(record);
  return (
    <aside class="panel detail" aria-label="Record" tabIndex={0}>
      <header>
        <h2>{wayOf(record)}</h2>
        <span class="quiet">{timeOf(record.timeMs)}</span>
        <button class="small" onClick={onClose}>
          Close
        </button>
      </header>
      <p>
        {mark && <Badge tone={mark[1]}>{mark[0]}</Badge>} {textOf(record)}
      </p>
      <DecodedBytes
        name="Message"
        bytes={message}
        layers={layers.filter(({ inMessage }) => inMessage)}
      />
      <DecodedBytes
        name={read.length > 0 ? 'Write and read' : 'Frame'}
        bytes={Buffer.concat([frame, read])}
        layers={layers.filter(({ inMessage }) => !inMessage)}
      />
    </aside>
  );
}
