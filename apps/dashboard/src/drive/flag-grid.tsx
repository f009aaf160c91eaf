import { type DriveState, type HealthSet, ResetKind } from '@vssd/api/messages';
import { Changed } from '@vssd/nvme-mi';
import { controllerTitle, eidText } from '@vssd/views';
import { hexNumber } from '@vssd/wire';
import type { VNode } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import { calls } from '../api/calls';
import type { View } from './view';

const MEANINGS: Record<keyof typeof Changed, string> = {
  RDY: 'ready',
  CFS: 'fatal status',
  SHST: 'shutdown status',
  NSSRO: 'subsystem reset',
  CECO: 'enable changed',
  NAC: 'namespaces changed',
  FA: 'firmware activated',
  CSTS: 'controller status',
  CTEMP: 'temperature',
  PDLU: 'life used',
  SPARE: 'available spare',
  CWARN: 'critical warning',
  TCIDA: 'telemetry available',
};

const SET = 'set';

/** One instance of the health status: an endpoint's, or that of a controller's in-band tunnel. */
interface Column {
  readonly name: string;
  readonly note: string;
  /** The text of each cell, by its row's name. */
  readonly cells: ReadonlyMap<string, string>;
  readonly reset: Parameters<typeof calls.resetDrive>[0]['reset'];
  readonly isEndpoint: boolean;
}

const rowOfController = (id: number): string => `Controller ${id}`;

function cellsOf(health: HealthSet | undefined): Map<string, string> {
  const bits = health?.subsystem?.flags?.bits ?? 0;
  return new Map([
    ...Object.entries(Changed).map(([name, mask]) => [name, bits & mask ? SET : ''] as const),
    ['Word', hexNumber(bits, 4)],
    ...(health?.controllers ?? []).map(
      ({ controllerId, changedFlags }) =>
        [rowOfController(controllerId), changedFlags?.names.join(' ') ?? ''] as const,
    ),
  ]);
}

function columnsOf(state: DriveState): Column[] {
  return [
    ...state.endpoints.map(({ name, eid, health }) => ({
      name,
      note: eidText(eid),
      cells: cellsOf(health),
      reset: { kind: ResetKind.RESET_KIND_ENDPOINT, endpoint: name },
      isEndpoint: true,
    })),
    ...state.controllers.map((controller) => {
      const { subsystem, controllerId, health } = controller;
      return {
        name: controllerTitle(controller, state),
        note: 'in band',
        cells: cellsOf(health),
        reset: { kind: ResetKind.RESET_KIND_CONTROLLER, subsystem, controllerId },
        isEndpoint: false,
      };
    }),
  ];
}

const keyOf = (column: string, row: string): string => `${column}|${row}`;

/** The cells that changed last. Changes in a row to one column add up, as a clear takes two polls. */
function useTouched(columns: readonly Column[]): ReadonlySet<string> {
  const last = useRef({ cells: new Map<string, string>(), touched: new Set<string>() });
  return useMemo(() => {
    const cells = new Map(
      columns.flatMap(({ name, cells }) =>
        Array.from(cells, ([row, text]) => [keyOf(name, row), text] as const),
      ),
    );
    const changed = [...cells]
      .filter(([key, text]) => (last.current.cells.get(key) ?? text) !== text)
      .map(([key]) => key);
    const both = [...last.current.touched, ...changed];
    const addsUp = changed.length === 0 || new Set(both.map((key) => key.split('|')[0])).size === 1;
    const touched = new Set(addsUp ? both : changed);
    last.current = { cells, touched };
    return touched;
  }, [columns]);
}

export function FlagGrid({ drive, state, act }: View): VNode {
  const columns = useMemo(() => columnsOf(state), [state]);
  const touched = useTouched(columns);
  const controllerIds = [...new Set(state.controllers.map(({ controllerId }) => controllerId))];
  const firstInBand = state.endpoints.length;

  const clear = (endpoint: string): void =>
    act(`Clear ${endpoint}`, async () => {
      const request = { target: { drive, endpoint }, clear: true };
      await calls.pollControllerHealth(request);
      await calls.pollSubsystemHealth(request);
    });

  const row = (name: string, meaning: string, kind: string): VNode => (
    <tr key={name} class={kind}>
      <th scope="row">
        <b>{name}</b> <span class="quiet">{meaning}</span>
      </th>
      {columns.map((column, index) => {
        const text = column.cells.get(name);
        const isTouched = touched.has(keyOf(column.name, name));
        return (
          <td
            key={column.name}
            class={`${isTouched ? 'touched' : ''} ${index === firstInBand ? 'divide' : ''}`}
          >
            {text === SET ? <span class="flag">{SET}</span> : text}
          </td>
        );
      })}
    </tr>
  );

  return (
    <section class="panel flags">
      <header>
        <h2>Flags</h2>
        <span class="quiet">
          As each endpoint and controller would report them. Shaded cells changed last.
        </span>
      </header>
      <div class="wide" tabIndex={0} role="region" aria-label="Grid of flags">
        <table aria-label="Flags">
          <thead>
            <tr>
              <td />
              {columns.map(({ name, note, reset, isEndpoint }, index) => (
                <th key={name} scope="col" class={index === firstInBand ? 'divide' : ''}>
                  <b>{name}</b>
                  <small>{note}</small>
                  {isEndpoint && (
                    <button
                      class="small"
                      aria-label={`Clear ${name}`}
                      title="Poll through this endpoint, and clear its flags"
                      onClick={() => clear(name)}
                    >
                      Clear
                    </button>
                  )}
                  <button
                    class="small"
                    aria-label={`Reset ${name}`}
                    onClick={() => act(`Reset ${name}`, () => calls.resetDrive({ drive, reset }))}
                  >
                    Reset
                  </button>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {Object.entries(MEANINGS).map(([name, meaning]) => row(name, meaning, 'bit'))}
            {row('Word', 'composite', 'word')}
            {controllerIds.map((id) => row(rowOfController(id), 'changed', 'names'))}
          </tbody>
        </table>
      </div>
    </section>
  );
}
