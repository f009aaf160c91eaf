// Replays a drive's history against a small model, which shares nothing with the product.
import { isDeepStrictEqual } from 'node:util';

export const ENDPOINTS = ['smbus/0', 'smbus/1', 'pcie0/0'];

const each = (value) => ENDPOINTS.map(() => value);
const portOf = (endpoint) => endpoint.split('/')[0];
const onPortOf = (endpoint, values, value) =>
  values.map((old, index) => (portOf(ENDPOINTS[index]) === portOf(endpoint) ? value : old));

const AFTER_RESET = { flags: each(false), mtus: each(64), assigned: each(false) };

/** What an operation leaves, and what is wrong with what it saw. */
function step(state, powerCycles, { kind, endpoint, celsius, clear, mtu, seen, attempts }) {
  // A typed call assigns the EIDs of its port.
  const next = endpoint ? { ...state, assigned: onPortOf(endpoint, state.assigned, true) } : state;
  const differs = (what, got, wanted) =>
    isDeepStrictEqual(got, wanted)
      ? undefined
      : `${what}: saw ${JSON.stringify(got)}, not ${JSON.stringify(wanted)}`;
  switch (kind) {
    case 'heat':
      return [{ ...next, celsius, flags: each(true) }];
    case 'configure':
      return [{ ...next, mtus: onPortOf(endpoint, next.mtus, mtu) }];
    case 'poll': {
      const own = ENDPOINTS.indexOf(endpoint);
      // An attempt that failed may have cleared the flag before its answer was lost.
      const flag = state.flags[own] && (seen.flag || !clear || attempts.length === 1);
      const flags = next.flags.with(own, flag && !clear);
      return [
        { ...next, flags },
        differs(`a change or a flag of ${endpoint} was lost`, seen, {
          celsius: state.celsius,
          flag,
        }),
      ];
    }
    case 'look':
      return [next, differs('a change or a flag was lost', seen, state)];
    case 'count':
      return [next, differs('a reset was lost or applied twice', seen, powerCycles)];
    case 'reset': {
      const after = { ...next, ...AFTER_RESET, enabled: false };
      return [
        after,
        !seen || isDeepStrictEqual(seen, state)
          ? undefined
          : differs('a reset was half done', seen, after),
      ];
    }
  }
}

/** The first problem in a history, if any. `outages` are the times at which Redis was down. */
export function check(history, outages) {
  let state = { celsius: 35, enabled: true, ...AFTER_RESET };
  let powerCycles = 1;
  for (const [index, operation] of history.entries()) {
    const [{ start, end, ok }] = operation.attempts;
    const [next, problem] = step(state, powerCycles, operation);
    if (problem) return `operation ${index}, ${operation.kind}: ${problem}`;
    const changed = operation.kind === 'reset' || !isDeepStrictEqual(next, state);
    if (changed && ok && outages.some(({ from, to }) => start >= from && end <= to)) {
      return `operation ${index}, ${operation.kind}: a change was acknowledged while Redis was down`;
    }
    state = next;
    if (operation.kind === 'reset') powerCycles++;
  }
  return undefined;
}
