import { unimplemented } from '@vssd/api';
import type { EditFaultsRequest, EditFaultsResponse } from '@vssd/api/internal';
import {
  type Compiled,
  needsCommandSlot,
  type Owner,
  RuleSet,
  type StoredRule,
  type Subject,
  type Verdict,
} from '@vssd/faults';
import { editedRules, realNow, storedRuleToMessage } from '@vssd/records';
import type { UnitSpec } from '@vssd/spec';

/** By the service that would hold them for a virtual drive. */
export type RuleLists = Partial<Record<Owner, StoredRule[]>>;

/** Refuses a rule that only the drive itself, or its bus, could carry out. */
export function checkPhysicalRule({ layer, action }: Compiled): void {
  if (layer === 'bus')
    throw unimplemented(
      "the gateway does not control a physical drive's bus, so faults work only on messages",
    );
  if (needsCommandSlot(action))
    throw unimplemented("this fault would have to hold one of a physical drive's command slots");
}

/** The fault rules of a physical drive. */
export class Rules {
  private readonly sets = new Map<Owner, RuleSet | undefined>();

  constructor(
    private readonly spec: UnitSpec,
    private readonly lists: RuleLists,
    private readonly touch: () => void,
  ) {}

  edit(owner: Owner, request: EditFaultsRequest): EditFaultsResponse {
    const edited = editedRules(this.lists[owner], request);
    if (edited) this.replace(owner, edited);
    return { rules: (this.lists[owner] ?? []).map(storedRuleToMessage) };
  }

  clear(): void {
    for (const owner of ['bridge', 'subsystem'] as const) this.replace(owner, []);
  }

  judge(subject: Subject): Verdict | undefined {
    const owner = subject.place === 'control' ? 'bridge' : 'subsystem';
    if (!this.sets.has(owner)) {
      const host = { now: realNow, poweredAt: undefined, touch: this.touch };
      this.sets.set(owner, RuleSet.of(owner, this.spec, this.lists[owner] ?? [], host));
    }
    return this.sets.get(owner)?.judge(subject);
  }

  noteResponse(): void {
    for (const set of this.sets.values()) set?.noteResponse();
  }

  private replace(owner: Owner, rules: StoredRule[]): void {
    this.lists[owner] = rules;
    this.sets.delete(owner);
    this.touch();
  }
}
