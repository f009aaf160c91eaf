import { type DriveState, LineAction, PortKind, ResetKind } from '@vssd/api/messages';
import { controllerTitle } from '@vssd/views';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { calls } from '../api/calls';
import { Choice, Form } from '../ui/form';
import type { View } from './view';

interface Kind {
  readonly kind: ResetKind;
  readonly text: string;
  /** The part of a drive that it applies to. It is offered if the drive has one. */
  readonly part?: 'pcie' | 'smbus' | 'controller' | 'endpoint';
  readonly hasLine?: true;
}

const KINDS: readonly Kind[] = [
  { kind: ResetKind.RESET_KIND_SUBSYSTEM, text: 'NVM Subsystem' },
  { kind: ResetKind.RESET_KIND_POWER, text: 'Power cycle' },
  { kind: ResetKind.RESET_KIND_PCIE, text: 'PCIe (PERST#)', part: 'pcie', hasLine: true },
  { kind: ResetKind.RESET_KIND_FUNCTION, text: 'Function Level', part: 'controller' },
  { kind: ResetKind.RESET_KIND_CONTROLLER, text: 'Controller Level', part: 'controller' },
  { kind: ResetKind.RESET_KIND_SMBUS, text: 'SMBus clock low', part: 'smbus', hasLine: true },
  {
    kind: ResetKind.RESET_KIND_SMBUS_PIN,
    text: 'SMBus pin (SMRST#)',
    part: 'smbus',
    hasLine: true,
  },
  { kind: ResetKind.RESET_KIND_AUX_RAIL, text: 'Auxiliary rail', part: 'smbus' },
  { kind: ResetKind.RESET_KIND_ENDPOINT, text: 'Endpoint', part: 'endpoint' },
];

const LINES = [
  [LineAction.LINE_ACTION_UNSPECIFIED, 'pulse'],
  [LineAction.LINE_ACTION_ASSERT, 'assert'],
  [LineAction.LINE_ACTION_RELEASE, 'release'],
] as const;

/** A controller is chosen by its place in the list, since a carrier's subsystems repeat their ids. */
export const controllerOptions = (state: DriveState): (readonly [number, string])[] =>
  state.controllers.map((each, index) => [index, controllerTitle(each, state)]);

export function controllerOf(
  state: DriveState,
  index = -1,
): { subsystem?: number; controllerId?: number } {
  const { subsystem, controllerId } = state.controllers[index] ?? {};
  return { subsystem, controllerId };
}

export function Resets({ drive, state, act }: View): VNode {
  const [chosen, setChosen] = useState(0);
  const portsOf = (kind: PortKind): string[] =>
    state.ports.filter(({ route }) => route?.kind === kind).map(({ name }) => name);
  const parts = {
    pcie: portsOf(PortKind.PORT_KIND_PCIE),
    smbus: portsOf(PortKind.PORT_KIND_SMBUS),
    controller: controllerOptions(state),
    endpoint: state.endpoints.map(({ name }) => name),
  };
  const offered = KINDS.filter(({ part }) => !part || parts[part].length > 0);
  const { kind, text = '', part, hasLine } = offered[chosen] ?? {};

  return (
    <Form
      name="Reset"
      onSubmit={(values) => {
        const reset = {
          kind,
          port: values.text('port'),
          endpoint: values.text('endpoint'),
          line: values.number('line'),
          ...controllerOf(state, values.number('controller')),
        };
        act(`Reset (${text})`, () => calls.resetDrive({ drive, reset }));
      }}
    >
      <h2>Reset</h2>
      <Choice
        label="Kind"
        name="kind"
        options={offered.map((each, index) => [index, each.text] as const)}
        onChange={(index) => setChosen(Number(index))}
      />
      {part === 'pcie' && <Choice label="Port" name="port" options={parts.pcie} />}
      {part === 'controller' && (
        <Choice label="Controller" name="controller" options={parts.controller} />
      )}
      {part === 'endpoint' && <Choice label="Endpoint" name="endpoint" options={parts.endpoint} />}
      {hasLine && <Choice label="Line" name="line" options={LINES} />}
      <button>Reset</button>
    </Form>
  );
}
