import type { BackEnd, Drive, DriveState, Lease, PhysicalDrive } from '@vssd/client';
import { aligned } from '../support/output';
import { labelsText } from './drive';

export const leaseText = ({ holder, expireTime }: Lease): string =>
  `leased to ${JSON.stringify(holder)} until ${expireTime?.toISOString() ?? ''}`;

/** The text that is shown for a physical drive in place of a profile. */
export const physicalText = ({ online, lease }: PhysicalDrive): string =>
  `physical, ${online ? 'online' : 'offline'}${lease ? ', leased' : ''}`;

function backEndRow(backEnd: BackEnd, { endpoints }: DriveState): string[] {
  const { kind, port, controllerId = 0, device, online, problem } = backEnd;
  const eids = endpoints
    .filter((endpoint) => endpoint.port === port && kind !== 'i2c')
    .map(({ name, eid }) => `${name} ${eid === 0 ? 'no EID' : `EID ${eid}`}`);
  const state = online ? ['online', ...eids].join(', ') : `offline: ${problem}`;
  return [port || `controller ${controllerId}`, kind, device, state];
}

/** A physical drive, with each of its back ends. */
export function physicalTree(drive: Drive, physical: PhysicalDrive, state: DriveState): string[] {
  const { gateway, allow, lease, backEnds } = physical;
  const labels = labelsText(drive.labels);
  const rows = backEnds.map((backEnd, index) => {
    const [name = '', ...cells] = backEndRow(backEnd, state);
    return [`${index === backEnds.length - 1 ? '└─' : '├─'} ${name}`, ...cells];
  });
  return [
    `${drive.name}  ${physicalText(physical)}, gateway ${gateway}`,
    `│  ${allow.length === 0 ? 'read-only' : `allows ${allow.join(', ')}`}`,
    ...(lease ? [`│  ${leaseText(lease)}`] : []),
    ...(labels ? [`│  labels  ${labels}`] : []),
    ...aligned(rows),
  ];
}
