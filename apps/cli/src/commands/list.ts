import type { Drive } from '@vssd/client';
import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { aligned, report, withJson } from '../support/output';
import { listed, type Selection, withLabels } from '../support/selection';
import { examples } from '../support/usage';
import { labelsText } from '../views/drive';
import { physicalText } from '../views/physical';

function table(drives: readonly Drive[]): string[] {
  if (drives.length === 0) return ['no drives; "vssd create NAME" makes one'];
  return aligned([
    ['NAME', 'PROFILE', 'PORTS', 'ENDPOINTS', 'LABELS'],
    ...drives.map(({ name, profile, ports, endpoints, labels, physical }) => [
      name,
      physical ? physicalText(physical) : profile,
      ports.join(','),
      String(endpoints.length),
      labelsText(labels),
    ]),
  ]);
}

export function addList(vssd: Command): void {
  withJson(withLabels(clientCommand(vssd, 'list'), 'only drives with this label'))
    .description('list the drives')
    .addHelpText('after', examples('vssd list', 'vssd list --label rack=a --json'))
    .action((options: Selection, command: Command) =>
      connected(command, async (client) => {
        const drives = await listed(client, options);
        report(command, drives, () => table(drives));
      }),
    );
}
