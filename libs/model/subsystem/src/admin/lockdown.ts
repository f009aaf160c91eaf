import { AdminCommands, LogPages } from '@vssd/catalog';
import {
  LockdownCommand,
  LockdownContents,
  LockdownInterface,
  LockdownLog,
  LockdownLogCommand,
  LockdownScope,
} from '@vssd/nvme-mi';
import type { UnitSpec } from '@vssd/spec';
import type { Device } from '../device';
import { isOffered } from '../mi/command';
import { PCIE_COMMANDS } from '../pcie/commands';
import { type AdminCommand, failure, offeredAdminCommands, type Path } from './command';
import { FEATURES } from './features/table';
import type { Page } from './logs/page';
import { holds, setProhibition } from './prohibitions';

const PATHS = new Map<number, Path[]>([
  [LockdownInterface.inBand, ['in-band']],
  [LockdownInterface.both, ['in-band', 'out-of-band']],
  [LockdownInterface.outOfBand, ['out-of-band']],
]);

const LISTED_PATHS = new Map<number, Path>([
  [LockdownContents.inBand, 'in-band'],
  [LockdownContents.outOfBand, 'out-of-band'],
]);

const available = (spec: UnitSpec): boolean => spec.optionalCommands.lockdown;
const exists = (spec: UnitSpec, path: Path): boolean =>
  path === 'in-band' || spec.endpoints.length > 0;

/** Whatever the drive has can be prohibited. Undefined for a reserved scope. */
function prohibitable(device: Device, scope: number): number[] | undefined {
  const { spec, implemented } = device;
  switch (scope) {
    case LockdownScope.admin:
      return offeredAdminCommands(device).map(({ opcode }) => opcode);
    case LockdownScope.feature:
      return FEATURES.map(({ id }) => id);
    case LockdownScope.mi:
      return implemented.mi
        .filter((command) => spec.ports.some((port) => isOffered(command, spec, port)))
        .map(({ opcode }) => opcode);
    case LockdownScope.pcie:
      return spec.optionalCommands.pcie ? PCIE_COMMANDS.map(({ opcode }) => opcode) : [];
    default:
      return undefined;
  }
}

export const LOCKDOWN: AdminCommand = {
  ...AdminCommands.lockdown,
  available,
  run({ device, request }) {
    const { scope, code, prohibit, interfaces } = LockdownCommand.decode(request);
    const paths = PATHS.get(interfaces);
    const codes = prohibitable(device, scope);
    if (!codes || !paths?.every((path) => exists(device.spec, path))) {
      return failure('invalidField');
    }
    if (scope === LockdownScope.pcie && paths.includes('in-band')) return failure('invalidField');
    if (!codes.includes(code)) return failure('notProhibitable');
    for (const path of paths) setProhibition(device, { path, scope, code }, prohibit);
    return {};
  },
};

export const LOCKDOWN_LOG: Page = {
  ...LogPages.lockdown,
  available,
  read({ device, request }) {
    const { scope, contents } = LockdownLogCommand.decode(request);
    const path = LISTED_PATHS.get(contents);
    const known = path ? exists(device.spec, path) : contents === LockdownContents.prohibitable;
    const codes = prohibitable(device, scope)
      ?.filter((code) => !path || holds(device, { path, scope, code }))
      .sort((a, b) => a - b);
    if (!known || !codes) return undefined;
    return LockdownLog.encode({ scope, contents, count: codes.length, codes: Buffer.from(codes) });
  },
};
