import { Code, hasCode, messageOf } from '@vssd/api';

/** The first that matches a message counts. */
const STEPS: readonly (readonly [message: RegExp, step: string])[] = [
  [/^cannot reach Redis/, 'start it, or correct --redis; "vssd up" alone needs none'],
  [/ over TLS: /, 'see --tls, --tls-ca and --tls-server-name'],
  [/^cannot reach vssd/, 'start it with "vssd up", or give --address'],
  [
    /^cannot listen on .* in use$/,
    'stop what listens there, or choose another; port 0 picks a free one',
  ],
  [/^there is no drive/, 'see "vssd list"'],
  [/^the drive \S+ exists already$/, 'choose another name, or "vssd delete" it first'],
  [/the port has no power$/, 'see "vssd show NAME", and "vssd set NAME power=on"'],
  [/^no response from EID/, '"vssd trace NAME --no-follow" shows what the drive saw'],
  [/create it with "clock: manual"$/, 'for "vssd create", that is --set clock=manual'],
  [/^the limit "drives"/, "delete drives, or ask the fleet's operator for more"],
];

function nextStep(error: unknown): string | undefined {
  const message = messageOf(error);
  if (message.startsWith('the service token')) return undefined;
  if (hasCode(error, Code.UNAUTHENTICATED))
    return "give the fleet's token with --token or VSSD_TOKEN";
  return STEPS.find(([pattern]) => pattern.test(message))?.[1];
}

/** The fleet's messages suit any client. This adds what to do next on the command line. */
export const withNextStep = (error: unknown): string =>
  [messageOf(error), nextStep(error) ?? []].flat().join('; ');
