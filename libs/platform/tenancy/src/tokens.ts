import { createHash } from 'node:crypto';
import type { Metadata } from '@grpc/grpc-js';
import { ApiError, Code } from '@vssd/api';

export const unauthenticated = (message: string): ApiError =>
  new ApiError(Code.UNAUTHENTICATED, message);

export const authorizationOf = (metadata: Metadata): string | undefined =>
  metadata.get('authorization')[0]?.toString();

const digestOf = (token: string): string => createHash('sha256').update(token).digest('base64');

/**
 * Tokens and their owners. Only digests are compared, so the time of a look-up reveals nothing
 * about a token.
 */
export class Tokens<Owner> {
  private readonly owners: ReadonlyMap<string, Owner>;

  constructor(entries: readonly (readonly [token: string, owner: Owner])[]) {
    this.owners = new Map(entries.map(([token, owner]) => [digestOf(token), owner]));
  }

  /** Takes the value of an `authorization` header. */
  ownerOf(authorization: string | undefined): Owner | undefined {
    const [, token] = /^Bearer +(\S+)$/i.exec(authorization ?? '') ?? [];
    return token === undefined ? undefined : this.owners.get(digestOf(token));
  }
}
