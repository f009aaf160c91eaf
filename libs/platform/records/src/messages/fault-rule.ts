import { FaultRule, required } from '@vssd/api';
import type { StoredFaultRule } from '@vssd/api/internal';
import type { LayerName, Rule, StoredRule } from '@vssd/faults';

/** Does not check the rule. A field with protobuf's empty value counts as not given. */
export function ruleFromMessage(message: FaultRule): Rule {
  return {
    name: message.name,
    action: message.action,
    port: message.port || undefined,
    endpoint: message.endpoint || undefined,
    layer: (message.layer || undefined) as LayerName | undefined,
    command: message.command || undefined,
    opcode: message.opcode,
    fields: Object.keys(message.fields).length > 0 ? message.fields : undefined,
    requester: message.requester,
    afterResponseMs: message.afterResponseMs,
    afterPowerUpMs: message.afterPowerUpMs,
    skip: message.skip || undefined,
    times: message.times,
    durationMs: message.durationMs,
    probability: message.probability,
    seed: message.seed || undefined,
  };
}

export function storedRuleToMessage(stored: StoredRule): StoredFaultRule {
  return { rule: FaultRule.fromPartial(stored), order: stored.order, untilMs: stored.until };
}

export function storedRuleFromMessage({ rule, order, untilMs }: StoredFaultRule): StoredRule {
  const given = required('rule', rule);
  const { matches, hits } = given;
  return Object.assign(ruleFromMessage(given), { order, until: untilMs, matches, hits });
}
