import { once } from 'node:events';
import { existsSync, lstatSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, type Server } from 'node:net';
import { dirname } from 'node:path';
import { messageOf } from '@vssd/api';

export type SocketAddress =
  { readonly path: string } | { readonly host: string; readonly port: number };

/** Node takes a path that looks like a number for a TCP port. */
const unmistakable = (path: string): string => (Number.isNaN(Number(path)) ? path : `./${path}`);

/** Removes a socket that a killed process left behind, and nothing else. */
async function removeStale(path: string): Promise<void> {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
  const probe = connect({ path });
  await once(probe, 'connect').catch((error: unknown) => {
    if ((error as NodeJS.ErrnoException).code === 'ECONNREFUSED') rmSync(path);
  });
  probe.destroy();
}

/** Returns the address as `--listen` spells it, with the port that 0 has picked. */
export async function listen(server: Server, address: SocketAddress): Promise<string> {
  try {
    if ('path' in address) {
      const path = unmistakable(address.path);
      // Node would report this as a lack of permission.
      if (!existsSync(dirname(path))) throw new Error(`there is no directory ${dirname(path)}`);
      await removeStale(path);
      await once(server.listen({ path }), 'listening');
      return `unix:${address.path}`;
    }
    await once(server.listen(address.port, address.host.replace(/[[\]]/g, '')), 'listening');
    return `tcp:${address.host}:${(server.address() as AddressInfo).port}`;
  } catch (cause) {
    const place = 'path' in address ? address.path : `${address.host}:${address.port}`;
    const reason = messageOf(cause).replace(/^listen \w+: (.*) \S+$/, '$1');
    throw new Error(`cannot listen on ${place}: ${reason}`, { cause });
  }
}
