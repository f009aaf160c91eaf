import { GetStateParameter, Primitive, ReplayParameter } from '@vssd/nvme-mi';
import { commandTable } from './command';

/** The control primitives of NVMe-MI. */
export const Primitives = commandTable('primitive')({
  pause: { opcode: Primitive.pause },
  resume: { opcode: Primitive.resume },
  abort: { opcode: Primitive.abort },
  getState: { opcode: Primitive.getState, request: GetStateParameter, readsOnly: true },
  replay: { opcode: Primitive.replay, request: ReplayParameter },
});
