import { Client } from '@vssd/client';
import { onTestFinished } from 'vitest';
import { startFleet } from './processes.js';

/** Starts a fleet on a Redis, with a client. `kill` is a crash; the end of the test is one too. */
export async function connectFleet(redis) {
  const fleet = await startFleet(['--redis', redis.url]);
  const client = new Client({ address: fleet.address });
  const kill = () => {
    client.close();
    return fleet.stop('SIGKILL');
  };
  onTestFinished(kill);
  return { client, kill };
}
