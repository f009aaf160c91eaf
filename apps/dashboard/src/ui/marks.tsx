import type { ComponentChildren, VNode } from 'preact';

export type Tone = 'good' | 'warn' | 'bad' | 'fault' | 'quiet';

/** A word with a colour. The colour adds no meaning of its own. */
export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

/** Says why what is shown may be out of date, or why nothing is. */
export function Problem({
  text,
  isStale = true,
}: {
  text: string;
  isStale?: boolean;
}): VNode | null {
  if (text === '') return null;
  return (
    <p role="alert" class="problem">
      {isStale ? 'Not live' : 'Nothing to show'}: {text}
    </p>
  );
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
