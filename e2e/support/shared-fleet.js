import { startFleet, startRedis } from './processes.js';
import { lacks } from './tools.js';

/** Starts the fleet that all files of e2e/suite share, in the shape that the project names. */
export default async function setup(project) {
  // The chart's test has started a fleet of containers.
  if (process.env.SUITE_ADDRESS) return void project.provide('address', process.env.SUITE_ADDRESS);
  const split = project.name === 'split';
  if (split && lacks('redis-server')) return undefined;
  const redis = split ? await startRedis() : undefined;
  const fleet = await startFleet(split ? ['--redis', redis.url, '--split'] : []);
  project.provide('address', fleet.address);

  return async () => {
    const { code, stderr } = await fleet.stop();
    await redis?.stop();
    // Whatever the tests threw at it, the fleet must have logged no error of its own.
    if (code !== 0 || /"level":"(error|fatal)"/.test(stderr)) {
      process.exitCode = 1;
      throw new Error(`the ${project.name} fleet exited with ${code}:\n${stderr}`);
    }
  };
}
