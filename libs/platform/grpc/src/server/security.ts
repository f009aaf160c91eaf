/** A certificate chain and its private key, as PEM. */
export interface Certificate {
  readonly cert: Buffer;
  readonly key: Buffer;
}

/** How a process protects its gRPC server. The tokens of clients are in `Tenancy`. */
export interface ServerSecurity {
  /** What other services and the operator must present, if anything. */
  readonly serviceToken: string | undefined;
  readonly certificate: Certificate | undefined;
}

export const ServerSecurity = Symbol('ServerSecurity');
