import { BASELINE_MTU } from '@vssd/mctp';
import { MIC_BYTES } from '@vssd/nvme-mi';
import { BASIC_MANAGEMENT_BYTES } from '@vssd/smbus';
import { type Action, MAX_BODY_BYTES, type Place } from './actions';
import { RuleError } from './rule-error';
import { Verdict } from './verdict';

/** The places that have no command slot, with the most bytes that come from each. */
const SLOTLESS: Partial<Record<Place, number>> = {
  primitive: BASELINE_MTU - MIC_BYTES,
  control: BASELINE_MTU,
  'basic-management': BASIC_MANAGEMENT_BYTES,
  eeprom: Infinity,
};

/** Refuses arguments that could do nothing to the responses at these places. */
export function checkReach(action: Action, places: readonly Place[]): void {
  const verdict = new Verdict();
  action.apply(verdict);
  const { tampering, patches, forced, announced } = verdict;
  const { cut = 0, lose = [], duplicate = [], badPec = [] } = tampering ?? {};
  const refuse = (problem: string): never => {
    throw new RuleError('action', problem);
  };

  if (places.every((place) => place in SLOTLESS)) {
    if (Math.max(cut, ...lose, ...duplicate, ...badPec) > 0)
      refuse('these responses have only packet 0, so the rule would never do anything');
    if (announced) refuse('only a command can announce its delay');
  }
  if (places.includes('control') && forced && 'detail' in forced && forced.detail > 0)
    refuse('an MCTP control response has no detail');
  const room = Math.max(...places.map((place) => SLOTLESS[place] ?? MAX_BODY_BYTES));
  if (patches.some(({ offset, bytes }) => offset + bytes.length > room))
    refuse(`the patch must end within ${room} bytes here`);
}
