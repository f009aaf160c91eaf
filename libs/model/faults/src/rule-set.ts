import { createHash } from 'node:crypto';
import { type Compiled, compileRule, type Owner, type PortShape, type Subject } from './compile';
import { isSpent, type Quirk, type StoredRule } from './rule';
import { Verdict } from './verdict';

/** The unit that a rule set belongs to. */
export interface RuleHost {
  now(): number;
  /** When main power last came on; undefined if it has been on since the drive was made. */
  readonly poweredAt: number | undefined;
  /** A count has changed, and must be stored. */
  touch(): void;
}

interface Entry {
  readonly rule: Quirk;
  readonly compiled: Compiled;
  /** Absent for a quirk. */
  readonly counts?: StoredRule;
}

/** From 0 up to 1, and the same for the same seed and match. */
function draw(seed: number, match: number): number {
  return createHash('sha256').update(`${seed} ${match}`).digest().readUInt32BE(0) / 2 ** 32;
}

const within = (now: number, since: number | undefined, windowMs: number | undefined): boolean =>
  windowMs === undefined || (since !== undefined && now - since < windowMs);

/** The quirks and rules of one unit that one service carries out. */
export class RuleSet {
  private respondedAt?: number;

  private constructor(
    private readonly entries: readonly Entry[],
    private readonly host: RuleHost,
  ) {}

  /** Undefined if there is nothing to carry out, so that such a drive pays nothing. */
  static of(
    owner: Owner,
    unit: { readonly ports: readonly PortShape[]; readonly quirks: readonly Quirk[] },
    rules: readonly StoredRule[],
    host: RuleHost,
  ): RuleSet | undefined {
    const entries = [
      ...unit.quirks.map((rule) => ({ rule })),
      ...rules.map((rule) => ({ rule, counts: rule })),
    ].flatMap((entry) => {
      const compiled = compileRule(entry.rule, unit.ports);
      return compiled?.owner === owner ? { ...entry, compiled } : [];
    });
    return entries.length > 0 ? new RuleSet(entries, host) : undefined;
  }

  /** Every rule that matches counts the request, and every one that is due adds its action. */
  judge(subject: Subject): Verdict | undefined {
    const now = this.host.now();
    let verdict: Verdict | undefined;
    for (const { rule, compiled, counts } of this.entries) {
      if (!compiled.test(subject)) continue;
      if (
        !within(now, this.respondedAt, rule.afterResponseMs) ||
        !within(now, this.host.poweredAt, rule.afterPowerUpMs)
      )
        continue;
      if (counts && !this.isDue(counts, now)) continue;
      verdict ??= new Verdict();
      verdict.fired.push({ name: rule.name, action: rule.action });
      compiled.action.apply(verdict);
    }
    return verdict;
  }

  noteResponse(): void {
    this.respondedAt = this.host.now();
  }

  private isDue(rule: StoredRule, now: number): boolean {
    if (isSpent(rule, now)) return false;
    const { skip = 0, probability = 1, seed = 0 } = rule;
    this.host.touch();
    if (++rule.matches <= skip || (probability < 1 && draw(seed, rule.matches) >= probability))
      return false;
    rule.hits++;
    return true;
  }
}
