const ERASE = '\r\x1b[K';
let isShown = false;

/** Shows a line on a terminal's standard error, in place of the last one. Elsewhere it does nothing. */
export function showStatus(text: string): void {
  const { isTTY, columns } = process.stderr;
  if (!isTTY) return;
  // A line that wraps could not be erased.
  process.stderr.write(ERASE + text.slice(0, (columns || 80) - 1));
  isShown = true;
}

export function clearStatus(): void {
  if (isShown) process.stderr.write(ERASE);
  isShown = false;
}
