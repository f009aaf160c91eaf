import { FaultRule, invalid, quoted } from '@vssd/api';
import {
  compileForDrive,
  isSpent,
  parseAction,
  Rule,
  RuleError,
  type StoredRule,
} from '@vssd/faults';
import { ruleFromMessage } from '@vssd/records';
import { parsed, SpecError } from '@vssd/spec';
import type { Drive } from '../drives/drive';

const snake = (name: string): string =>
  name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/** Turns what is wrong with a rule into INVALID_ARGUMENT. */
export function checkedRule<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    if (error instanceof RuleError) throw invalid(`rule.${error.field}: ${error.problem}`);
    if (error instanceof SpecError)
      throw invalid(`rule.${snake(String(error.path[0]))}: ${error.problem}`);
    throw error;
  }
}

/** The name of the action, with a number if that is taken. */
export function defaultName(action: string, taken: readonly string[]): string {
  const { name } = checkedRule(() => parseAction(action));
  let [candidate, number] = [name, 1];
  while (taken.includes(candidate)) candidate = `${name}-${++number}`;
  return candidate;
}

export function ruleOf(message: FaultRule): Rule {
  if (message.seed > 0 && message.probability === undefined)
    throw invalid('rule.seed: does nothing without a probability');
  const rule = ruleFromMessage({ ...message, layer: message.layer.toLowerCase() });
  return checkedRule(() => parsed(Rule, rule));
}

/** `before`, with the fields that a mask names taken from `given`. */
export function masked(before: FaultRule, given: FaultRule, paths: readonly string[]): FaultRule {
  const changes = paths.map((path) => {
    const key = Object.keys(Rule.shape).find((each) => each === path || snake(each) === path);
    if (key === undefined)
      throw invalid(`update_mask: ${quoted(path)} is not a field that can be changed`);
    return [key, given[key as keyof FaultRule]] as const;
  });
  return { ...before, ...Object.fromEntries(changes) };
}

export function messageOfRule(drive: Drive, rule: StoredRule): FaultRule {
  const compiled = compileForDrive(rule, drive.spec.units).filter((each) => each !== undefined);
  const times = rule.times === undefined ? undefined : rule.times * compiled.length;
  return FaultRule.fromPartial({
    ...rule,
    layer: compiled[0]?.layer,
    spent: isSpent({ ...rule, times }, drive.now()),
  });
}
