import {
  MIC_BYTES,
  MiHeader,
  MiResponse,
  MoreProcessing,
  OUT_OF_BAND,
  seal,
  Status,
} from '@vssd/nvme-mi';
import { allocate, copyInto, EMPTY } from '@vssd/wire';
import type { Answer } from '../../outcome';

const LONGEST_WAIT_DECISECONDS = 0xffff;

export function moreProcessingAnswer(waitMs: number): Answer {
  const waitDeciseconds = Math.min(Math.ceil(waitMs / 100), LONGEST_WAIT_DECISECONDS);
  const detail = MiResponse.fields.detail.read(MoreProcessing.encode({ waitDeciseconds }));
  return { status: Status.moreProcessingRequired, detail };
}

/** The one place where a response becomes a message. */
export function responseMessage(kind: number, slot: number, answer: Answer): Buffer {
  const { status, detail, data = EMPTY } = answer;
  const message = allocate(MiResponse.size + data.length + MIC_BYTES, MiResponse.size);
  MiHeader.fields.messageType.write(message, OUT_OF_BAND);
  MiHeader.fields.response.write(message, true);
  MiHeader.fields.kind.write(message, kind);
  MiHeader.fields.slot.write(message, slot);
  MiResponse.fields.status.write(message, status);
  if (detail) MiResponse.fields.detail.write(message, detail);
  copyInto(message, MiResponse.size, data);
  return seal(message);
}
