import type { RefObject } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

export function useEvent(
  target: EventTarget,
  type: string,
  listener: (event: Event) => void,
): void {
  useLayoutEffect(() => {
    target.addEventListener(type, listener);
    return () => target.removeEventListener(type, listener);
  });
}

/** For the element that has the focus when its view opens. */
export function useFocus<Target extends HTMLElement>(): RefObject<Target | null> {
  const ref = useRef<Target | null>(null);
  useLayoutEffect(() => ref.current?.focus(), []);
  return ref;
}

export function useWindowWidth(): number {
  const [width, setWidth] = useState(innerWidth);
  useEvent(window, 'resize', () => setWidth(innerWidth));
  return width;
}
