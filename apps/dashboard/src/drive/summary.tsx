import { type DriveState, Power } from '@vssd/api/messages';
import { controllerStatus, temperatureText, warningNames } from '@vssd/views';
import type { VNode } from 'preact';
import { Badge, type Tone } from '../ui/marks';

/** The drive's problems, the worst first. */
function concernsOf({
  absent,
  power,
  ports,
  endpoints,
  controllers,
}: DriveState): Map<string, Tone> {
  if (absent) return new Map([['pulled out', 'quiet']]);
  if (power === Power.POWER_OFF) return new Map([['power off', 'quiet']]);
  if (power === Power.POWER_AUX) return new Map([['auxiliary power', 'warn']]);
  const healths = [...endpoints, ...controllers].flatMap(({ health }) => health?.subsystem ?? []);
  const statuses = controllers.map(controllerStatus);
  const bad = [
    ...statuses.filter((status) => status === 'fatal'),
    ...healths.flatMap(({ driveFunctional, resetRequired, criticalWarning }) => [
      ...(driveFunctional ? [] : ['not functional']),
      ...(resetRequired ? ['reset required'] : []),
      ...warningNames(criticalWarning).map((name) => `${name} warning`),
    ]),
  ];
  const odd = [
    ...ports.filter(({ up }) => !up).map(({ name }) => `${name} down`),
    ...statuses.filter((status) => status !== 'fatal' && status !== 'ready'),
    ...healths.filter((health) => health.temperatureCelsius === undefined).map(temperatureText),
  ];
  return new Map<string, Tone>([
    ...bad.map((text) => [text, 'bad'] as const),
    ...odd.map((text) => [text, 'warn'] as const),
  ]);
}

export const isHealthy = (state: DriveState): boolean => concernsOf(state).size === 0;

export function Concerns({ state }: { state: DriveState }): VNode {
  const concerns = concernsOf(state);
  if (concerns.size === 0) return <Badge tone="good">healthy</Badge>;
  return (
    <span title={[...concerns.keys()].join(', ')}>
      {Array.from(concerns, ([text, tone]) => (
        <Badge key={text} tone={tone}>
          {text}
        </Badge>
      ))}
    </span>
  );
}

interface LabelsProps {
  readonly labels: Record<string, string>;
  readonly linkOf: (key: string, value: string) => string;
  readonly tabIndex?: number;
}

export function Labels({ labels, linkOf, tabIndex }: LabelsProps): VNode {
  return (
    <>
      {Object.entries(labels).map(([key, value]) => (
        <a key={key} class="label" href={linkOf(key, value)} tabIndex={tabIndex} title={value}>
          {key}=<bdi>{value}</bdi>
        </a>
      ))}
    </>
  );
}
