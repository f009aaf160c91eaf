import { wholeBusOf } from './i2c/numbering';
import type { Machine } from './machine';
import type { ExecOptions } from './options';

/** What each drive appears as, for `--verbose`. */
export function describe(machine: Machine, options: ExecOptions): string {
  const { networks, wirings, controllers, bays, pins } = machine;
  const ports = networks.ports.flatMap((port) => {
    const { name, network, eids, number, address } = port;
    const names = eids.map((eid) => `mctp:${network},${eid}`).join(' ') || 'no EID';
    const link = networks.links.find((each) => each.ports.includes(port));
    return [
      `${name}: ${names} (interface ${number}, address 0x${address.toString('hex')})`,
      ...(link ? [`${name} link: ${link.name} (index ${link.index})`] : []),
    ];
  });
  const buses = wirings.flatMap((wiring) => {
    const { bay, connector } = wiring;
    const { name } = bay.drive;
    const whole = wholeBusOf(wiring, options);
    const channels = [...wiring.ports].filter(([, segment]) => segment !== connector);
    return [
      `${name} smbus: /dev/i2c-${whole}`,
      ...(connector.number === whole ? [] : [`${name} bay: /dev/i2c-${connector.number}`]),
      ...channels.map(([port, { number }]) => `${name} ${port} channel: /dev/i2c-${number}`),
    ];
  });
  const files = controllers.flatMap(({ name, port, number, pathByName }) => [
    `${name.drive} ${port}: ${pathByName}`,
    `${name.drive} controller ${name.controllerId}: /dev/nvme${number}`,
  ]);
  const signals = pins.map(
    ({ presence, powerGood }, position) =>
      `${bays[position]?.drive.name ?? ''} signals: gpio${presence} (low if present), gpio${powerGood} (high if powered)`,
  );
  return [...ports, ...buses, ...files, ...signals].join('\n');
}
