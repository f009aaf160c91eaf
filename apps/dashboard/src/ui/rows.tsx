import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

/** Browsers cut off taller elements, so a longer list scrolls faster than its scroll bar. */
const MAX_HEIGHT = 8_000_000;

interface Props {
  readonly name: string;
  readonly count: number;
  readonly rowHeight: number;
  /** The cells of the heading, which stays in view, and of one row. */
  readonly heading: ComponentChildren;
  readonly row: (index: number) => ComponentChildren;
  /** The row that the keyboard is on, or -1. */
  readonly active: number;
  readonly onActive: (index: number) => void;
  readonly onOpen?: (index: number) => void;
  /** Tells which rows are in view: from `first` up to but not including `end`. */
  readonly onRange?: (first: number, end: number) => void;
  /** Keeps the last row in view as rows are added, until the user scrolls away from it. */
  readonly follows?: boolean;
  /** What the rows are a list of. When it changes, the list starts at its top. */
  readonly subject?: string;
}

/** A grid of any length, of which only the rows in view exist. It is one stop for the Tab key. */
export function Rows(props: Props): VNode {
  const { name, count, rowHeight, active, onActive, onOpen, onRange, follows, subject } = props;
  const scroller = useRef<HTMLDivElement | null>(null);
  const heading = useRef<HTMLDivElement | null>(null);
  const atEnd = useRef(true);
  const [top, setTop] = useState(0);
  const [view, setView] = useState(0);

  const fullHeight = count * rowHeight;
  const height = Math.min(fullHeight, MAX_HEIGHT);
  const scale = fullHeight > height ? (fullHeight - view) / (height - view) : 1;
  const offset = Math.max(0, Math.min(top * scale, fullHeight - view));
  const first = Math.floor(offset / rowHeight);
  const end = Math.min(count, Math.ceil((offset + view) / rowHeight));

  function scrollTo(wanted: number): void {
    if (!scroller.current) return;
    scroller.current.scrollTop = wanted / scale;
    setTop(scroller.current.scrollTop);
  }

  function reveal(index: number): void {
    if (index < 0) return;
    if (index * rowHeight < offset) scrollTo(index * rowHeight);
    else if ((index + 1) * rowHeight > offset + view) scrollTo((index + 1) * rowHeight - view);
  }

  useLayoutEffect(() => {
    const [outer, head] = [scroller.current, heading.current];
    if (!outer || !head) return undefined;
    const observer = new ResizeObserver(() => setView(outer.clientHeight - head.offsetHeight));
    observer.observe(outer);
    return () => observer.disconnect();
  }, []);
  useLayoutEffect(() => scrollTo(0), [subject]);
  useLayoutEffect(() => onRange?.(first, end), [first, end]);
  useLayoutEffect(() => {
    if (follows && atEnd.current) scrollTo(fullHeight);
  }, [count, view, follows]);

  // A record's details may take the lower half of the list's place.
  useLayoutEffect(() => reveal(active), [view]);

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === 'Enter' && active >= 0) return onOpen?.(active);
    const page = Math.max(1, end - first - 1);
    const steps: Partial<Record<string, number>> = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      End: count,
      Home: -count,
    };
    const step = steps[event.key];
    if (step === undefined || count === 0) return;
    event.preventDefault();
    const from = active >= 0 ? active : step > 0 ? first - 1 : end;
    const index = Math.max(0, Math.min(count - 1, from + step));
    onActive(index);
    reveal(index);
  }

  const shown = Array.from({ length: Math.max(0, end - first) }, (_, index) => first + index);
  return (
    <div
      ref={scroller}
      class="rows"
      role="grid"
      tabIndex={0}
      aria-label={name}
      aria-rowcount={count + 1}
      aria-activedescendant={shown.includes(active) ? `row-${active}` : undefined}
      onKeyDown={onKeyDown}
      onScroll={({ currentTarget: { scrollTop } }) => {
        // Our own move to the end is reported late, when more rows may have come.
        if (scrollTop !== top) atEnd.current = scrollTop + view >= height - rowHeight;
        setTop(scrollTop);
      }}
    >
      <div ref={heading} class="row heading" role="row" aria-rowindex={1}>
        {props.heading}
      </div>
      <div class="body" role="rowgroup" style={{ height: `${height}px` }}>
        {shown.map((index) => (
          <div
            key={index}
            id={`row-${index}`}
            class="row"
            role="row"
            aria-rowindex={index + 2}
            aria-selected={index === active}
            style={{
              top: `${index * rowHeight - offset + offset / scale}px`,
              height: `${rowHeight}px`,
            }}
            onClick={() => onActive(index)}
          >
            {props.row(index)}
          </div>
        ))}
      </div>
    </div>
  );
}
