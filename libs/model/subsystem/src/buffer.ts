import type { Route } from '@vssd/endpoint';
import { MAX_MESSAGE_BYTES, MIC_BYTES, MiResponse } from '@vssd/nvme-mi';
import type { EndpointSpec } from '@vssd/spec';
import { EMPTY, resized } from '@vssd/wire';
import type { Device } from './device';
import { type Answer, invalid, refusal } from './outcome';

// The Management Endpoint Buffer, and the way of a command's data with and without it.

/** The most data that follows the status in one message. */
const MAX_RESPONSE_DATA_BYTES = MAX_MESSAGE_BYTES - MiResponse.size - MIC_BYTES;

/** A whole out-of-band command. */
export interface Delivered {
  readonly device: Device;
  readonly endpoint: EndpointSpec;
  /** The way back to whoever sent it. */
  readonly route: Route;
  /** The message without its integrity check. */
  readonly request: Buffer;
  /** MEB */
  readonly useBuffer: boolean;
}

export function bufferBytes(device: Device, endpoint: EndpointSpec): number {
  return device.port(endpoint).bufferBytes;
}

export function readBuffer(device: Device, endpoint: EndpointSpec): Buffer {
  const stored = Buffer.from(device.endpoint(endpoint).buffer ?? '', 'base64');
  return resized(stored, bufferBytes(device, endpoint));
}

/** Replaces the contents. What `data` does not cover becomes zero. */
export function fillBuffer(device: Device, endpoint: EndpointSpec, data: Buffer): void {
  const used = data.findLastIndex((byte) => byte !== 0) + 1;
  const state = device.endpoint(endpoint);
  device.set(state, 'buffer', used === 0 ? undefined : data.toString('base64', 0, used));
  device.set(state, 'bufferSanitized', undefined);
}

/** What the start of a sanitize does. */
export function sanitizeBuffers(device: Device): void {
  for (const endpoint of device.spec.endpoints) {
    fillBuffer(device, endpoint, EMPTY);
    device.set(device.endpoint(endpoint), 'bufferSanitized', true);
  }
}

/** The `length` bytes that a command takes: those from byte `start` on, or from the buffer. */
export function requestData(call: Delivered, start: number, length: number): Buffer | Answer {
  const { device, endpoint, request } = call;
  const inline = request.subarray(start);
  if (!call.useBuffer) return inline.length === length ? inline : refusal('invalidInputDataSize');
  if (inline.length > 0) return invalid({ byte: start, bit: 0 });
  if (length > bufferBytes(device, endpoint)) return refusal('invalidInputDataSize');
  if (length > 0 && device.endpoint(endpoint).bufferSanitized) {
    return refusal('bufferClearedBySanitize');
  }
  return readBuffer(device, endpoint).subarray(0, length);
}

/** What the response carries of a command's result: all of it, or nothing if the buffer took it. */
export function responseData(call: Delivered, data: Buffer | undefined): Buffer | undefined {
  if (!call.useBuffer || !data) return data;
  fillBuffer(call.device, call.endpoint, data);
  return undefined;
}

/** The most data that a command can return. */
export function responseRoom({ device, endpoint, useBuffer }: Delivered): number {
  return useBuffer ? bufferBytes(device, endpoint) : MAX_RESPONSE_DATA_BYTES;
}
