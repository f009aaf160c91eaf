import type * as api from '@vssd/api';
import { ApiError, Code, FaultRule, invalid, notFound, quoted } from '@vssd/api';
import type { StoredRule } from '@vssd/faults';
import { required } from '../checks';
import type { Drive } from '../drives/drive';
import { Locks } from '../locks';
import type { Scope } from '../scope';
import { DriveRules } from './drive-rules';
import { defaultName, masked, messageOfRule, ruleOf } from './rule-messages';

type Work<T> = (rules: DriveRules, existing: StoredRule[], drive: Drive) => T | Promise<T>;

export class FaultApi implements api.Rpc<api.FaultServiceService> {
  private readonly locks = new Locks();

  constructor(private readonly scope: Scope) {}

  createFaultRule(request: api.CreateFaultRuleRequest): Promise<api.CreateFaultRuleResponse> {
    return this.scope.requests.once('CreateFaultRule', request, () =>
      this.change(request, async (rules, existing, drive) => {
        const given = required('rule', request.rule);
        const names = existing.map(({ name }) => name);
        const rule = ruleOf({ ...given, name: given.name || defaultName(given.action, names) });
        if (names.includes(rule.name))
          throw new ApiError(Code.ALREADY_EXISTS, `${drive.name} has a rule ${rule.name} already`);
        this.scope.tenant.check('rulesPerDrive', names.length + 1);
        const order = Math.max(0, ...existing.map((each) => each.order)) + 1;
        return { rule: messageOfRule(drive, await rules.put(rule, order)) };
      }),
    );
  }

  getFaultRule({
    drive: name,
    name: ruleName,
  }: api.GetFaultRuleRequest): Promise<api.GetFaultRuleResponse> {
    return this.edit(name, (_, existing, drive) => ({
      rule: messageOfRule(drive, named(drive, existing, ruleName)),
    }));
  }

  listFaultRules({ drive: name }: api.ListFaultRulesRequest): Promise<api.ListFaultRulesResponse> {
    return this.edit(name, (_, existing, drive) => ({
      rules: existing.map((rule) => messageOfRule(drive, rule)),
    }));
  }

  updateFaultRule(request: api.UpdateFaultRuleRequest): Promise<api.UpdateFaultRuleResponse> {
    return this.scope.requests.once('UpdateFaultRule', request, () =>
      this.change(request, async (rules, existing, drive) => {
        const given = required('rule', request.rule);
        const before = named(drive, existing, given.name);
        const { updateMask = [] } = request;
        const rule = ruleOf(
          updateMask.length > 0 ? masked(FaultRule.fromPartial(before), given, updateMask) : given,
        );
        return { rule: messageOfRule(drive, await rules.put(rule, before.order)) };
      }),
    );
  }

  deleteFaultRule(request: api.DeleteFaultRuleRequest): Promise<api.DeleteFaultRuleResponse> {
    const { name: ruleName, allowMissing } = request;
    return this.change(request, async (rules, existing, drive) => {
      if (!allowMissing) named(drive, existing, ruleName);
      await rules.remove([ruleName]);
      return {};
    });
  }

  clearFaultRules(request: api.ClearFaultRulesRequest): Promise<api.ClearFaultRulesResponse> {
    return this.change(request, async (rules, existing) => {
      await rules.remove(existing.map(({ name }) => name));
      return {};
    });
  }

  private change<T>(
    { drive, lease }: { drive: string; lease?: string },
    work: Work<T>,
  ): Promise<T> {
    return this.edit(drive, (rules, existing, found) => {
      found.physical?.admit(lease);
      return work(rules, existing, found);
    });
  }

  /** A drive's rules lie in three services, so one call works on them at a time. */
  private async edit<T>(name: string, work: Work<T>): Promise<T> {
    const drive = this.scope.directory.get(name);
    const rules = new DriveRules(this.scope.peers, drive);
    return this.locks.with(drive.row.id, async () => work(rules, await rules.list(), drive));
  }
}

function named(drive: Drive, rules: readonly StoredRule[], name: string): StoredRule {
  if (name === '') throw invalid('name: is required');
  const rule = rules.find((each) => each.name === name);
  if (!rule)
    throw notFound(
      `${drive.name} has no rule ${quoted(name)}; it has ${rules.map((each) => each.name).join(', ') || 'none'}`,
    );
  return rule;
}
