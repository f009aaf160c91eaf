import { existsSync } from 'node:fs';
import { packInitramfs } from '../../tools/guest/initramfs.mjs';
import { kernelPath } from '../../tools/guest/kernel.mjs';
import { start } from '../support/processes.js';

/** Each link's interrupt (the console has 4, and PCI has 5), and the EIDs that are routed to it. */
const LINKS = [
  { irq: 3, eids: [9, 99] },
  { irq: 6, eids: [100, 199] },
  { irq: 7, eids: [200, 254] },
];

function linkOptions(address, index) {
  const [, path, host, port] = /^(?:unix:(.+)|tcp:(.+):(\d+))$/.exec(address);
  const socket = path
    ? `path=${path.replaceAll(',', ',,')}`
    : `host=${host},port=${port},nodelay=on`;
  return [
    ...['-chardev', `socket,id=link${index},${socket},reconnect=1`],
    ...['-device', `isa-serial,chardev=link${index},index=${index + 1},irq=${LINKS[index].irq}`],
  ];
}

/** Linux with its own MCTP stack, under QEMU and without a network. */
export class Guest {
  #boots = 0;
  #commands = 0;

  constructor(directory, { links = [], networks = [], memoryMb = 512, ...contents }) {
    const kernel = kernelPath();
    if (!existsSync(kernel)) throw new Error('no guest kernel: "npm run test:kernel" builds it');
    if (links.length > LINKS.length) throw new Error(`at most ${LINKS.length} links`);
    const setUp = links.map((_, index) => [
      index,
      LINKS[index].irq,
      networks[index] ?? 1,
      LINKS[index].eids,
    ]);
    this.qemu = start('qemu-system-x86_64', [
      ...['-accel', 'tcg', '-cpu', 'qemu64,+rdrand', '-m', String(memoryMb)],
      ...['-nodefaults', '-nic', 'none', '-display', 'none', '-serial', 'stdio'],
      ...['-kernel', kernel, '-initrd', packInitramfs(directory, contents)],
      ...['-append', `console=ttyS0 quiet no_timer_check links="${setUp.join(' ')}"`],
      ...links.flatMap(linkOptions),
    ]);
  }

  async booted() {
    await this.#waitFor(`(?:@ready[^]*?){${++this.#boots}}`);
    return this;
  }

  /** Runs a shell script, one at a time. The result has `code`, and `stdout` and `stderr` as Latin-1. */
  async run(script) {
    const number = this.#submit(script);
    const [, code, ...output] = await this.#waitFor(`@done ${number} (\\d+) (\\S*) (\\S*) @`);
    const [stdout, stderr] = output.map((text) => Buffer.from(text, 'base64').toString('latin1'));
    return { code: Number(code), stdout, stderr };
  }

  /** Runs a script in which every command must succeed, and returns what it printed. */
  async output(script) {
    const { code, stdout, stderr } = await this.run(`set -e\n${script}`);
    if (code !== 0) throw new Error(`${script}\nexited with ${code}:\n${stdout}${stderr}`);
    return stdout;
  }

  /** Restarts Linux. QEMU and its connections stay. */
  reboot() {
    this.#submit('reboot -f');
    return this.booted();
  }

  stop() {
    return this.qemu.stop('SIGKILL');
  }

  #submit(script) {
    this.qemu.child.stdin.write(`${++this.#commands} ${Buffer.from(script).toString('base64')}\n`);
    return this.#commands;
  }

  async #waitFor(pattern) {
    const match = await this.qemu.waitFor(new RegExp(`${pattern}|Kernel panic`));
    if (match[0] === 'Kernel panic') throw new Error(`the guest died:\n${this.qemu.output.stdout}`);
    return match;
  }
}
