import { expect, test } from 'vitest';
import { Timeline } from './timeline';

const [FIRST, SECOND] = [{}, {}];

function setUp() {
  const ran = [];
  const deadlines = [];
  const timeline = new Timeline((deadline) => deadlines.push(deadline));
  const add = (time, name, owner = FIRST) =>
    timeline.add({
      time,
      owner,
      action: () => ran.push(name),
      cancelled: () => ran.push(`no ${name}`),
    });
  return { timeline, add, ran, deadlines };
}

test('what is due runs in order of time, and then of adding', () => {
  const { timeline, add, ran, deadlines } = setUp();
  add(20, 'b');
  add(10, 'a');
  add(20, 'c');
  add(21, 'd');
  timeline.run(20);
  expect(ran).toEqual(['a', 'b', 'c']);
  timeline.run(21);
  expect(deadlines).toEqual([20, 10, 10, 10, 21, undefined]);
});

test('what an action adds runs too, if it is due', () => {
  const { timeline, add, ran } = setUp();
  timeline.add({ time: 1, owner: FIRST, action: () => [add(2, 'a'), add(9, 'c')] });
  add(3, 'b');
  timeline.run(5);
  expect(ran).toEqual(['a', 'b']);
});

test('an owner can run its own appointments alone', () => {
  const { timeline, add, ran } = setUp();
  add(1, 'a');
  add(2, 'b', SECOND);
  expect(timeline.nextDeadline(SECOND)).toBe(2);
  timeline.run(5, SECOND);
  expect([ran, timeline.nextDeadline()]).toEqual([['b'], 1]);
});

test('cancelling takes only those of the owner that match', () => {
  const { timeline, add, ran, deadlines } = setUp();
  add(1, 'a');
  add(2, 'b', SECOND);
  add(3, 'c');
  timeline.cancel(FIRST, ({ time }) => time < 3);
  expect(deadlines.at(-1)).toBe(2);
  timeline.run(5);
  expect(ran).toEqual(['no a', 'b', 'c']);
});
