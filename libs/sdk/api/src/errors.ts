import { status as Code } from '@grpc/grpc-js';
import type { Failure } from './generated/vssd/v1/common';

export { Code };

/** A failure with a gRPC status code. */
export class ApiError extends Error implements Failure {
  override readonly name = 'ApiError';

  constructor(
    readonly code: Code,
    message: string,
  ) {
    super(message);
  }

  static of(failure: Failure): ApiError {
    return new ApiError(failure.code, failure.message);
  }
}

export const invalid = (message: string): ApiError => new ApiError(Code.INVALID_ARGUMENT, message);
export const notFound = (message: string): ApiError => new ApiError(Code.NOT_FOUND, message);
export const unavailable = (message: string): ApiError => new ApiError(Code.UNAVAILABLE, message);
export const exhausted = (message: string): ApiError =>
  new ApiError(Code.RESOURCE_EXHAUSTED, message);
export const precondition = (message: string): ApiError =>
  new ApiError(Code.FAILED_PRECONDITION, message);
export const unimplemented = (message: string): ApiError =>
  new ApiError(Code.UNIMPLEMENTED, message);

export function required<T>(field: string, value: T | undefined): T {
  if (value === undefined) throw invalid(`${field}: is required`);
  return value;
}

export function checkRange(
  field: string,
  value: number | undefined,
  low: number,
  high: number,
): void {
  if (value !== undefined && !(value >= low && value <= high))
    throw invalid(`${field}: must be ${low} to ${high}, not ${value}`);
}

export function checkLength(
  field: string,
  items: Buffer | readonly unknown[],
  low: number,
  high: number,
): void {
  if (items.length >= low && items.length <= high) return;
  const unit = Buffer.isBuffer(items) ? 'bytes' : 'items';
  throw invalid(`${field}: must have ${low} to ${high} ${unit}, not ${items.length}`);
}

export function hasCode(error: unknown, ...codes: Code[]): error is ApiError {
  return error instanceof ApiError && codes.includes(error.code);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function failureOf(error: unknown): Failure {
  return {
    code: error instanceof ApiError ? error.code : Code.INTERNAL,
    message: messageOf(error),
  };
}

/** A user's text inside a message: quoted, so that it cannot pose as ours, and of bounded length. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}...` : text);
}
