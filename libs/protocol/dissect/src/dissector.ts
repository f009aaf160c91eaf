import { COMMANDS, type Placed } from '@vssd/catalog';
import { assemblyKey, HEADER_VERSION, PacketHeader, Reassembler } from '@vssd/mctp';
import { MAX_MESSAGE_BYTES } from '@vssd/nvme-mi';
import { EMPTY, type ShownField } from '@vssd/wire';
import { Conversation, type Origin } from './conversation';
import { ELEMENT_KINDS, type ElementKind, readTransaction } from './elements';
import { EVENT_MESSAGE } from './events';
import { brokenStructures, type Medium, unframe, type Unframed } from './framing';
import { counted, fieldsOf, preview, printable, type Reading, words } from './reading';

/** The most messages that are reassembled at once, in each direction. */
const MAX_OPEN_MESSAGES = 64;

/** Every name that a dissection can have as its command. */
export const TRACED_COMMANDS: readonly string[] = [
  ...COMMANDS.map(({ name }) => name),
  EVENT_MESSAGE,
  ...ELEMENT_KINDS,
];

/** One frame, as it was seen on a bus. */
export interface Sighting {
  readonly fromDrive: boolean;
  /** On SMBus from the address byte through the PEC, on PCIe the TLP. */
  readonly frame: Buffer;
  /** SMBus: the bytes that were read after it. */
  readonly read?: Buffer;
  /** SMBus: what has that address, where this is known. ARP can move an EEPROM. */
  readonly element?: ElementKind;
  /** The receiver did not take it, so it is no part of any message. */
  readonly refused?: boolean;
}

export interface Layer {
  readonly name: string;
  /** Its offsets count from the start of the message, not of the frame. */
  readonly inMessage: boolean;
  readonly fields: ShownField[];
}

export interface Dissection {
  readonly summary: string;
  /** Empty if the frame belongs to no known command. */
  readonly command: string;
  /** The whole MCTP message, if this frame ends one. */
  readonly message: Buffer;
  /** The structures, outermost first. They are decoded only when they are asked for. */
  layers(): Layer[];
}

interface Progress {
  readonly command?: string;
  packets: number;
}

/** The messages that are under way in one direction. */
class Direction {
  readonly progress = new Map<number, Progress>();
  readonly reassembler = new Reassembler(MAX_MESSAGE_BYTES, MAX_OPEN_MESSAGES, (key) =>
    this.progress.delete(key),
  );
}

function layersOf(structures: readonly Placed[] = [], bytes: Buffer, inMessage: boolean): Layer[] {
  return structures
    .map((each) => ({ name: each.layout.name, inMessage, fields: fieldsOf(each, bytes) }))
    .filter(({ fields }) => fields.length > 0);
}

/** Decodes the frames of one port, which it must be given in order. No input makes it throw. */
export class Dissector {
  private readonly conversation = new Conversation();
  private readonly toDrive = new Direction();
  private readonly fromDrive = new Direction();

  constructor(private readonly medium: Medium) {}

  dissect(sighting: Sighting): Dissection {
    const { frame, read = EMPTY, element } = sighting;
    const unframed = element ? undefined : unframe(this.medium, frame);
    if (unframed) return this.dissectPacket(sighting, unframed);

    const broken = element || read.length > 0 ? undefined : brokenStructures(this.medium, frame);
    const {
      text,
      structures,
      command = '',
    }: Reading = broken
      ? {
          text: `no MCTP packet in ${counted(frame.length, 'byte')}: ${preview(frame)}`,
          structures: broken,
        }
      : readTransaction(frame, read, element);
    return {
      summary: printable(text),
      command,
      message: EMPTY,
      layers: () => layersOf(structures, Buffer.concat([frame, read]), false),
    };
  }

  private dissectPacket(sighting: Sighting, unframed: Unframed): Dissection {
    const { packet, badPec, routing } = unframed;
    const header = PacketHeader.decode(packet);
    const origin = { header, peer: sighting.fromDrive ? unframed.destination : unframed.source };
    const payload = packet.subarray(PacketHeader.size);
    const isLost =
      badPec === true || sighting.refused === true || header.version !== HEADER_VERSION;
    const direction = sighting.fromDrive ? this.fromDrive : this.toDrive;
    const {
      text,
      structures,
      command = '',
      message = EMPTY,
    } = this.follow(direction, origin, payload, isLost);
    const summary = words(
      `EID ${header.sourceEid}>${header.destinationEid} tag ${header.tag} `,
      text,
      routing && `[${routing}]`,
      header.version !== HEADER_VERSION && `[header version ${header.version}]`,
      badPec && '[bad PEC]',
    );
    return {
      summary: printable(summary),
      command,
      message,
      layers: () => [
        ...layersOf(unframed.structures, sighting.frame, false),
        ...layersOf(structures, message, true),
      ],
    };
  }

  private follow(
    direction: Direction,
    origin: Origin,
    payload: Buffer,
    isLost: boolean,
  ): Reading & { message?: Buffer } {
    const { header, peer } = origin;
    if (header.start && header.end && payload.length > 0 && isLost)
      return { ...this.conversation.read(payload, origin), message: payload };

    // One controller may use the same tag towards several endpoints.
    const key = assemblyKey(peer, header) * 256 + header.destinationEid;
    const progress = header.start
      ? {
          command: payload.length > 0 ? this.conversation.nameOf(payload, origin) : undefined,
          packets: 0,
        }
      : direction.progress.get(key);
    const step = isLost ? undefined : direction.reassembler.push(key, header, payload);
    const command = progress?.command;
    const number = progress ? `packet ${progress.packets}` : 'packet';
    if (step?.kind === 'partial' && progress) {
      direction.progress.set(key, { command, packets: progress.packets + 1 });
    } else if (step) {
      direction.progress.delete(key);
    }

    if (step?.kind === 'message') {
      const reading = this.conversation.read(step.body, origin);
      const packets = (progress?.packets ?? 0) + 1;
      return {
        ...reading,
        text: words(reading.text, packets > 1 && `[${packets} packets]`),
        message: step.body,
      };
    }
    const piece = `${number}, sequence ${header.sequence}, ${counted(payload.length, 'byte')}`;
    return {
      text: words('...', command, piece, step?.kind === 'error' && `[${step.error}]`),
      command,
    };
  }
}
