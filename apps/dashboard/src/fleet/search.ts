/** `key=value` or `key="a value"` is a label. Any other word is part of a name. */
export function filterOf(search: string): {
  labels: Record<string, string>;
  nameContains: string[];
} {
  const labels: [string, string][] = [];
  const rest = search.replace(
    /([^\s=]+)=(?:"((?:[^"\\]|\\.)*)"|(\S*))/g,
    (_, key: string, inQuotes: string | undefined, bare: string) => {
      labels.push([key, inQuotes?.replace(/\\(.)/g, '$1') ?? bare]);
      return '';
    },
  );
  return { labels: Object.fromEntries(labels), nameContains: rest.split(/\s+/).filter(Boolean) };
}

export function labelTerm(key: string, value: string): string {
  return `${key}=${/[\s"]/.test(value) ? `"${value.replace(/["\\]/g, '\\$&')}"` : value}`;
}
