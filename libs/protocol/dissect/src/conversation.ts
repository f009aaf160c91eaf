import { BROADCAST_EID, MessageHeader, MessageType, NULL_EID, type PacketHeader } from '@vssd/mctp';
import * as mi from '@vssd/nvme-mi';
import { hexNumber } from '@vssd/wire';
import { readControl } from './control';
import { EVENT_MESSAGE, readEventMessage } from './events';
import { counted, placed, type Reading, words } from './reading';
import { commandOf, readRequest, setOf } from './requests';
import { readResponse } from './responses';

/** The most requests that are remembered, for the sake of their responses. */
const MAX_REQUESTS = 128;

/** Who talks. `peer` is the controller's physical address. */
export interface Origin {
  readonly peer: number;
  readonly header: PacketHeader;
}

interface Asked extends Origin {
  /** Without its data. */
  readonly request: Buffer;
}

const { kind, slot, response } = mi.MiHeader.fields;

/** Reads the messages of one port, and pairs each NVMe-MI response with its request. */
export class Conversation {
  private readonly asked: Asked[] = [];

  read(message: Buffer, origin: Origin): Reading {
    const { type, integrityCheck } = MessageHeader.decode(message);
    if (type === MessageType.control) return readControl(message);
    if (type !== MessageType.nvmeMi || message.length < mi.MiHeader.size + mi.MIC_BYTES) {
      return {
        text: `message of type ${hexNumber(type)}, ${counted(message.length, 'byte')}`,
        structures: [placed(MessageHeader)],
      };
    }

    const body = integrityCheck ? message.subarray(0, -mi.MIC_BYTES) : message;
    const isSound = integrityCheck && mi.withoutMic(message) !== undefined;
    const offset = !isSound && response.read(body) ? this.replayOffset(body, origin) : 0;
    if (offset > 0) {
      const command = this.nameOf(body, origin);
      return { text: `${command ?? 'response'}: replayed from packet ${offset}`, command };
    }
    const reading = this.readMi(body, origin, isSound);
    const flaw = !isSound && (integrityCheck ? '[bad MIC]' : '[no MIC]');
    const place = setOf(body) !== undefined && slot.read(body) === 1 && '[slot 1]';
    return { ...reading, text: words(reading.text, place, flaw) };
  }

  /** The command of a message, from its first packet. */
  nameOf(start: Buffer, origin: Origin): string | undefined {
    const { type } = MessageHeader.decode(start);
    if (type === MessageType.control) return readControl(start).command;
    if (type !== MessageType.nvmeMi) return undefined;
    if (kind.read(start) === mi.MessageKind.event) return EVENT_MESSAGE;
    const set = setOf(start);
    const request = response.read(start) ? this.requestOf(start, origin) : start;
    return set && request && commandOf(set, request).command?.name;
  }

  private readMi(body: Buffer, origin: Origin, isSound: boolean): Reading {
    if (kind.read(body) === mi.MessageKind.event) return readEventMessage(body);
    const set = setOf(body);
    if (!set)
      return {
        text: `NVMe-MI message of reserved kind ${kind.read(body)}`,
        structures: [placed(mi.MiHeader)],
      };
    if (response.read(body)) return readResponse(set, body, this.requestOf(body, origin));
    if (isSound) {
      const request = Buffer.from(body.subarray(0, mi.ADMIN_REQUEST_BYTES));
      if (this.asked.push({ ...origin, request }) > MAX_REQUESTS) this.asked.shift();
    }
    return readRequest(set, body);
  }

  /** The requests that went to the slot that this response comes from, oldest first. */
  private candidates(body: Buffer, { header }: Origin): Asked[] {
    const eids = [header.sourceEid, NULL_EID, BROADCAST_EID];
    return this.asked.filter(
      (each) =>
        slot.read(each.request) === slot.read(body) && eids.includes(each.header.destinationEid),
    );
  }

  private requestOf(body: Buffer, origin: Origin): Buffer | undefined {
    const alike = this.candidates(body, origin).filter(
      ({ request }) => kind.read(request) === kind.read(body),
    );
    // A replayed response has the tag of the Replay, whoever asked at first.
    const isReplay = kind.read(body) !== mi.MessageKind.primitive && this.replayOf(body, origin);
    return (isReplay ? alike.at(-1) : alike.findLast((each) => answers(origin, each)))?.request;
  }

  private replayOf(body: Buffer, origin: Origin): Buffer | undefined {
    const request = this.candidates(body, origin).findLast((each) =>
      answers(origin, each),
    )?.request;
    const set = request && setOf(request);
    return request && set && commandOf(set, request).name === 'replay' ? request : undefined;
  }

  /** The integrity check of a partial replay covers packets that are not sent again. */
  private replayOffset(body: Buffer, origin: Origin): number {
    const replay = kind.read(body) !== mi.MessageKind.primitive && this.replayOf(body, origin);
    return replay ? mi.ReplayParameter.fields.packetOffset.read(replay) : 0;
  }
}

const answers = ({ peer, header }: Origin, asked: Asked): boolean =>
  asked.peer === peer &&
  asked.header.tag === header.tag &&
  asked.header.sourceEid === header.destinationEid;
