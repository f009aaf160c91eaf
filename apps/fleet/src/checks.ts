import { type AdminCommand, checkLength, checkRange, invalid, required } from '@vssd/api';
import { SpecError } from '@vssd/spec';

export { checkLength, checkRange, required };

/** Turns a SpecError into INVALID_ARGUMENT, with `field` in front of its path. */
export function checked<T>(field: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    // The field's name comes from our code, so it needs no quoting, unlike a key that a user wrote.
    const joint = error.path.length === 0 ? ': ' : typeof error.path[0] === 'number' ? '' : '.';
    throw invalid(field + joint + error.message);
  }
}

export function checkCommand(given: AdminCommand | undefined, maxBytes: number): AdminCommand {
  const command = required('command', given);
  checkRange('command.opcode', command.opcode, 0, 0xff);
  checkLength('command.data', command.data, 0, maxBytes);
  checkRange('command.read_length', command.readLength, 0, maxBytes);
  return command;
}
