import { ApiError, Code, precondition } from '@vssd/api';
import { BROADCAST_EID, ControlCommand, ControlRequest, MessageType, NULL_EID } from '@vssd/mctp';
import {
  MiHeader,
  MiResponse,
  MoreProcessing,
  OUT_OF_BAND,
  Status,
  withoutMic,
} from '@vssd/nvme-mi';
import type { MessagePort } from './ports';

export const DEFAULT_TIMEOUT_MS = 5000;
/** The EID that a management controller customarily has. */
export const DEFAULT_EID = 8;
const TAGS = 8;

export interface RequestOptions {
  /** How long to wait. More Processing Required extends it once, by the time that it announces. */
  readonly timeoutMs?: number;
  /** The payload bytes in each packet. Default: 64. */
  readonly mtu?: number;
  /** If its reason is an ApiError, the request fails with that. */
  readonly signal?: AbortSignal;
}

/** The error of a request whose signal has aborted. */
export function cancellationOf(signal?: AbortSignal): ApiError {
  return signal?.reason instanceof ApiError
    ? signal.reason
    : new ApiError(Code.CANCELLED, 'the request was cancelled');
}

/** The wait that a More Processing Required announces, or undefined for any other message. */
export function announcedMs(body: Buffer): number | undefined {
  if (MiHeader.fields.messageType.read(body) !== OUT_OF_BAND) return undefined;
  if (MiResponse.fields.status.read(body) !== Status.moreProcessingRequired) return undefined;
  return withoutMic(body) && MoreProcessing.fields.waitDeciseconds.read(body) * 100;
}

/** Whether the response may come from another EID than the one that is asked. */
function answersFromAnyEid(eid: number, body: Buffer): boolean {
  const { messageType, command } = ControlRequest.decode(body);
  const renumbers = messageType === MessageType.control && command === ControlCommand.setEndpointId;
  return renumbers || eid === NULL_EID || eid === BROADCAST_EID;
}

/** Sends MCTP requests and pairs them with their responses. */
export class Requester {
  private readonly tagsInUse = new Set<number>();

  /** Tags rotate from `nextTag`, so that a late response is not taken for the next one. */
  constructor(
    private readonly port: MessagePort,
    readonly eid = DEFAULT_EID,
    public nextTag = 0,
  ) {}

  /** Both messages run from their type byte through any integrity check. */
  async request(eid: number, body: Buffer, options: RequestOptions = {}): Promise<Buffer> {
    const tag = this.takeTag();
    const cleanUps: (() => void)[] = [() => this.tagsInUse.delete(tag)];
    try {
      return await new Promise((resolve, reject) => {
        const { timeoutMs = DEFAULT_TIMEOUT_MS, mtu = 0, signal } = options;
        const wait = (ms: number): NodeJS.Timeout =>
          setTimeout(() => {
            reject(new ApiError(Code.DEADLINE_EXCEEDED, `no response from EID ${eid} in ${ms} ms`));
          }, ms);
        let timer = wait(timeoutMs);
        let extended = false;
        const cancel = (): void => reject(cancellationOf(signal));
        signal?.addEventListener('abort', cancel);

        cleanUps.push(
          () => clearTimeout(timer),
          () => signal?.removeEventListener('abort', cancel),
          this.port.onLost(reject),
          this.port.onMessage((message) => {
            if (message.tagOwner || message.tag !== tag || message.destinationEid !== this.eid)
              return;
            if (message.sourceEid !== eid && !answersFromAnyEid(eid, body)) return;
            const announced = announcedMs(message.body);
            if (announced === undefined) return resolve(message.body);
            if (extended) return;
            extended = true;
            clearTimeout(timer);
            timer = wait(announced + timeoutMs);
          }),
        );

        if (signal?.aborted) return cancel();
        this.port
          .send({ destinationEid: eid, sourceEid: this.eid, tag, tagOwner: true, body, mtu })
          .then(({ acknowledged, discardReason }) => {
            if (!acknowledged) throw precondition(`the port does not answer: ${discardReason}`);
            if (discardReason)
              throw precondition(`the drive discarded the request: ${discardReason}`);
          })
          .catch(reject);
      });
    } finally {
      for (const cleanUp of cleanUps) cleanUp();
    }
  }

  private takeTag(): number {
    if (this.tagsInUse.size === TAGS) {
      throw new ApiError(Code.RESOURCE_EXHAUSTED, `all ${TAGS} MCTP tags are in use`);
    }
    while (this.tagsInUse.has(this.nextTag % TAGS)) this.nextTag++;
    const tag = this.nextTag++ % TAGS;
    this.tagsInUse.add(tag);
    return tag;
  }
}
