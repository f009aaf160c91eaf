import { DEFAULT_LIMITS, type Limits } from './limits';
import { Tokens, unauthenticated } from './tokens';

export const DEFAULT_TENANT = 'default';

export interface TenantSettings {
  readonly name: string;
  readonly tokens: readonly string[];
  readonly limits?: Partial<Limits>;
}

export interface TenancyOptions {
  /** For each tenant that does not have its own. */
  readonly limits: Partial<Limits>;
  readonly signsSnapshots: boolean;
  readonly allowsUnsignedSnapshots: boolean;
}

/** Who may use a fleet, and how much. With no tenants given, everybody is the tenant `default`. */
export class Tenancy {
  private tokens = new Tokens<string>([]);
  private limits = new Map<string, Limits>();
  private readonly defaults: Limits;
  private readonly listeners: (() => void)[] = [];

  constructor(
    tenants: readonly TenantSettings[],
    readonly options: TenancyOptions,
  ) {
    this.defaults = { ...DEFAULT_LIMITS, ...options.limits };
    this.replace(tenants);
  }

  get needsToken(): boolean {
    return this.limits.size > 0;
  }

  /** It has several tenants. */
  get isShared(): boolean {
    return this.limits.size > 1;
  }

  get names(): string[] {
    return this.needsToken ? [...this.limits.keys()] : [DEFAULT_TENANT];
  }

  replace(tenants: readonly TenantSettings[]): void {
    this.tokens = new Tokens(
      tenants.flatMap(({ name, tokens }) => tokens.map((token) => [token, name] as const)),
    );
    this.limits = new Map(
      tenants.map(({ name, limits }) => [name, { ...this.defaults, ...limits }]),
    );
    for (const listener of this.listeners) listener();
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  limitsOf(tenant: string): Limits {
    return this.limits.get(tenant) ?? this.defaults;
  }

  find(authorization: string | undefined): string | undefined {
    return this.needsToken ? this.tokens.ownerOf(authorization) : DEFAULT_TENANT;
  }

  tenantOf(authorization: string | undefined): string {
    const tenant = this.find(authorization);
    if (tenant !== undefined) return tenant;
    throw unauthenticated(
      authorization === undefined ? 'this fleet needs a token' : 'the token is wrong',
    );
  }
}
