// Vitest's global set-up for the shipping project: one engine, and one build of the image.
import { lacks } from '../support/tools.js';
import { startEngine } from './engine.js';
import { buildImages } from './images.js';

function lacksRoot() {
  if (process.getuid() === 0) return false;
  const problem = 'NOT ROOT: the Docker tests make a network namespace.';
  if (process.env.CI === 'true') throw new Error(problem);
  console.error(`${problem} They are SKIPPED.`);
  return true;
}

export default async function setup(project) {
  if (lacks('apt-get', 'ip', 'iptables', 'nsenter') || lacksRoot()) return undefined;
  const { namespace, environment, docker, stop } = await startEngine();
  try {
    console.error('Building deploy/Dockerfile');
    await buildImages(docker);
  } catch (error) {
    await stop();
    throw error;
  }
  project.provide('engine', { namespace, environment, outside: `/proc/${process.pid}/ns/net` });
  return stop;
}
