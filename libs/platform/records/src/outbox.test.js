import { setImmediate as turn } from 'node:timers/promises';
import { emptyOutput, Later } from '@vssd/bus';
import { expect, test } from 'vitest';
import { Committer } from './committer';
import { Outbox } from './outbox';

const outputOf = (discardReason) => ({ ...emptyOutput(2), discardReason });
const storedUnit = () => ({ row: { status: 'stored' } });

function setUp() {
  const committer = new Committer();
  const outbox = new Outbox(committer);
  const left = [];
  return {
    outbox,
    left,
    /** Makes a change, and returns the function that ends its commit. */
    change() {
      let end;
      const ended = new Promise((resolve) => (end = resolve));
      committer.note({ commit: () => ended });
      return (stored) => {
        end(stored);
        return turn();
      };
    },
    follow(later) {
      expect(later).toBeInstanceOf(Later);
      later.listener = (output) => left.push(output);
    },
  };
}

test('while nothing waits to be stored, an answer goes back at once', () => {
  const output = outputOf('a');
  expect(setUp().outbox.answer(output)).toBe(output);
});

test('each answer waits for the changes before it, and then they go at once again', async () => {
  const { outbox, left, change, follow } = setUp();
  const endFirst = change();
  follow(outbox.answer(outputOf('a')));
  await turn();
  const endSecond = change();
  follow(outbox.answer(outputOf('b')));
  await turn();
  expect(left).toEqual([]);
  await endFirst(true);
  expect(left).toEqual([outputOf('a')]);
  await endSecond(true);
  expect(left).toEqual([outputOf('a'), outputOf('b')]);
  expect(outbox.answer(outputOf('c'))).toEqual(outputOf('c'));
});

test('a held output can still be added to, and no answer overtakes it', async () => {
  const { outbox, left, follow } = setUp();
  const held = outputOf('');
  follow(outbox.hold(held));
  held.discardReason = 'a';
  follow(outbox.answer(outputOf('b')));
  await turn();
  expect(left).toEqual([outputOf('a'), outputOf('b')]);
});

test('a failed commit fails the outputs of the units that it lost, and no others', async () => {
  const { outbox, left, change, follow } = setUp();
  const lost = storedUnit();
  const end = change();
  follow(outbox.answer(outputOf('a'), lost));
  follow(outbox.answer(outputOf('b'), storedUnit()));
  await turn();
  lost.row.status = 'lost';
  await end(false);
  expect(left).toEqual([
    emptyOutput(2, 'the change was refused, because Redis cannot store it'),
    outputOf('b'),
  ]);
});
