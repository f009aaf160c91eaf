import {
  type Attach,
  type FrameEvent,
  type FrameOperation,
  type OperationResult,
  Route,
} from '@vssd/api';
import { bindingOfType } from '@vssd/binding';
import { Handle, type HandleStream } from './handles';
import { Listeners } from './listeners';
import type { FramePort } from './ports';

export type FrameStream = HandleStream<FrameOperation, FrameEvent>;

/** A management controller that sends and receives whole SMBus frames or PCIe TLPs. */
export class BusController extends Handle<FrameOperation, FrameEvent> implements FramePort {
  route = Route.create();
  private readonly frames = new Listeners<Buffer>();
  readonly onFrame = this.frames.listen;
  private readonly chosenAddress?: number;

  constructor(stream: FrameStream, target: Attach) {
    super(stream, target);
    this.chosenAddress = target.address;
  }

  get address(): number {
    return this.chosenAddress ?? bindingOfType(this.route.kind)?.bmcAddress.usual ?? 0;
  }

  transfer(data: Buffer, readLength = 0): Promise<OperationResult> {
    return this.perform({ transfer: { data, readLength } });
  }

  /** Sends one frame, and returns the frames that arrive before its result. */
  async exchange(data: Buffer): Promise<OperationResult & { frames: Buffer[] }> {
    const frames: Buffer[] = [];
    const stop = this.onFrame((frame) => frames.push(frame));
    try {
      return { ...(await this.transfer(data)), frames };
    } finally {
      stop();
    }
  }

  /** SMBus: accepts this many more frames and NACKs the rest. With no number, accepts all. */
  async accept(frames?: number): Promise<void> {
    await this.perform({ accept: { frames } });
  }

  protected handle({ frame, route }: FrameEvent): void {
    if (frame) this.frames.emit(frame);
    if (route) this.route = route;
  }
}
