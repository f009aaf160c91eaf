import type { EditFaultsRequest, EditFaultsResponse } from '@vssd/api/internal';
import { compileForDrive, type Owner, type Rule, type StoredRule } from '@vssd/faults';
import type { Peers } from '@vssd/grpc';
import { storedRuleFromMessage, storedRuleToMessage } from '@vssd/records';
import type { Drive } from '../drives/drive';
import { checkPhysicalRule } from '../hardware/rules';
import { checkedRule } from './rule-messages';

/** One service's list of rules for one unit. */
interface RuleList {
  readonly owner: Owner;
  readonly index: number;
  edit(change: Partial<Omit<EditFaultsRequest, 'unit'>>): Promise<EditFaultsResponse>;
}

/** The fault rules of one drive, each in the service that owns its hook. */
export class DriveRules {
  private readonly lists: RuleList[];

  constructor(
    peers: Peers,
    private readonly drive: Drive,
  ) {
    const { shard } = drive;
    this.lists = drive.units.flatMap(({ id, spec }) => {
      const services = {
        subsystem: peers.subsystem(shard),
        bridge: peers.bridge(shard),
        port: spec.smbus && peers.port('smbus', shard),
      };
      return Object.entries(services).flatMap(([owner, service]): RuleList[] =>
        service
          ? [
              {
                owner: owner as Owner,
                index: spec.index,
                edit: (change) =>
                  service.editFaults({ unit: id, remove: [], add: undefined, ...change }),
              },
            ]
          : [],
      );
    });
  }

  /** On a carrier each subsystem counts on its own, and the counts are added up. */
  async list(): Promise<StoredRule[]> {
    const responses = await Promise.all(this.lists.map((list) => list.edit({})));
    const byName = new Map<string, StoredRule>();
    for (const message of responses.flatMap(({ rules }) => rules)) {
      const rule = storedRuleFromMessage(message);
      const { matches = 0, hits = 0 } = byName.get(rule.name) ?? {};
      byName.set(rule.name, { ...rule, matches: rule.matches + matches, hits: rule.hits + hits });
    }
    return [...byName.values()].sort((a, b) => a.order - b.order);
  }

  /** Adds a rule, in place of any with its name. */
  async put(rule: Rule, order: number): Promise<StoredRule> {
    const { drive } = this;
    const compiled = checkedRule(() => compileForDrive(rule, drive.spec.units));
    if (drive.physical && compiled[0]) checkPhysicalRule(compiled[0]);
    const until = rule.durationMs === undefined ? undefined : drive.now() + rule.durationMs;
    const stored: StoredRule = { ...rule, order, until, matches: 0, hits: 0 };
    const add = storedRuleToMessage(stored);
    await Promise.all(
      this.lists.map((list) =>
        list.edit(compiled[list.index]?.owner === list.owner ? { add } : { remove: [rule.name] }),
      ),
    );
    return stored;
  }

  async remove(names: string[]): Promise<void> {
    await Promise.all(this.lists.map((list) => list.edit({ remove: names })));
  }
}
