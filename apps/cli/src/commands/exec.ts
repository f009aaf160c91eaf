import type { Command } from 'commander';
import { clientCommand } from '../support/connection';

export function addExec(vssd: Command): void {
  clientCommand(vssd, 'exec');
}
