import { createServer } from 'node:net';

/** `HOST:PORT` if that port is free, or else `HOST:0`, with which a server picks its own. */
export function freeAddress(host, port) {
  return new Promise((resolve) => {
    const probe = createServer().on('error', () => resolve(`${host}:0`));
    probe.listen(port, host, () => probe.close(() => resolve(`${host}:${port}`)));
  });
}
