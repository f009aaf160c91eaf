import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';

const urlOf = (text: string): URL | undefined => (URL.canParse(text) ? new URL(text) : undefined);

/**
 * Guards against DNS rebinding: the owner of a host name can point it at this machine, and their
 * page then has our origin.
 */
export function isRebindable({ host = '' }: IncomingHttpHeaders): boolean {
  const name = urlOf(`http://${host}`)?.hostname ?? '';
  return name !== 'localhost' && isIP(name.replace(/^\[|]$/g, '')) === 0;
}

/** A browser sent this for a page of another origin. Other clients send neither header. */
export function isForeign({ host, origin, 'sec-fetch-site': site }: IncomingHttpHeaders): boolean {
  // Unlike the host, this survives a proxy. Browsers send it only over TLS and to loopback.
  if (site !== undefined) return site !== 'same-origin';
  return origin !== undefined && urlOf(origin)?.host !== host;
}
