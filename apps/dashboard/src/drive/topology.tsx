import {
  type ControllerState,
  type DriveState,
  type EndpointState,
  PortKind,
  type PortState,
} from '@vssd/api/messages';
import {
  bridgeText,
  controllerStatus,
  controllerTitle,
  eidText,
  hexByte,
  routeText,
} from '@vssd/views';
import type { VNode } from 'preact';
import { calls } from '../api/calls';
import { Badge } from '../ui/marks';
import type { View } from './view';

function Endpoint({
  endpoint: { name, eid, mtu, frequencyKhz },
}: {
  endpoint: EndpointState;
}): VNode {
  return (
    <li class="node endpoint">
      <b>{name}</b> <span class={eid === 0 ? 'quiet' : 'eid'}>{eidText(eid)}</span>{' '}
      <small>
        MTU {mtu}
        {frequencyKhz > 0 && `, ${frequencyKhz} kHz`}
      </small>
    </li>
  );
}

function Controller({
  controller,
  state,
}: {
  controller: ControllerState;
  state: DriveState;
}): VNode {
  const status = controllerStatus(controller);
  return (
    <li class="node controller">
      <b>{controllerTitle(controller, state)}</b>{' '}
      <span class={status === 'ready' ? 'good' : status === 'fatal' ? 'bad' : 'warn'}>
        {status}
      </span>{' '}
      <small>
        {controller.temperatureCelsius} °C, spare {controller.sparePercent}%, used{' '}
        {controller.lifeUsedPercent}%
      </small>
    </li>
  );
}

function Port({ port, drive, state, act }: View & { port: PortState }): VNode {
  const { name, route, up, inReset, bridge, eepromAddress } = port;
  const isHere = (part: { port: string }): boolean => part.port === name;
  const endpoints = state.endpoints
    .filter(isHere)
    .map((each) => <Endpoint key={each.name} endpoint={each} />);
  const change = `${up ? 'Drop' : 'Raise'} the link of ${name}`;
  const toggle = (): void =>
    act(change, () => calls.setConditions({ drive, port: name, conditions: { linkUp: !up } }));
  return (
    <li class={up ? 'port' : 'port down'} aria-label={`Port ${name}`}>
      <div class="node plug">
        <b>{name}</b>{' '}
        <Badge tone={up ? 'good' : 'bad'}>{inReset ? 'held in reset' : up ? 'up' : 'down'}</Badge>
        {route?.kind === PortKind.PORT_KIND_PCIE && (
          <button class="small" aria-label={change} onClick={toggle}>
            {up ? 'Drop' : 'Raise'}
          </button>
        )}
        <small>
          {route && routeText(route)}
          {eepromAddress !== 0 && `, EEPROM 0x${hexByte(eepromAddress)}`}
        </small>
      </div>
      <ul class="branch">
        {bridge ? (
          <li class="fork">
            <div class="node bridge">{bridgeText(bridge)}</div>
            <ul class="branch">{endpoints}</ul>
          </li>
        ) : (
          endpoints
        )}
        {state.controllers.filter(isHere).map((each) => (
          <Controller key={each.controllerId} controller={each} state={state} />
        ))}
      </ul>
    </li>
  );
}

/** A picture of the drive: each port, and what is reached through it. */
export function Topology(view: View): VNode {
  const { subsystems, ports } = view.state;
  const isCarrier = subsystems.length > 1;
  return (
    <section class="panel" aria-label="Topology">
      {subsystems.map(({ index, model, firmware, serial, uuid }) => (
        <div key={index}>
          <header>
            <h2>{isCarrier ? `Subsystem ${index}` : 'Topology'}</h2>
            <span class="quiet" title={`UUID ${uuid}`}>
              {model} {firmware}, serial {serial}
            </span>
          </header>
          <ul class="ports">
            {ports
              .filter(({ name }) => !isCarrier || name.startsWith(`${index}/`))
              .map((port) => (
                <Port key={port.name} port={port} {...view} />
              ))}
          </ul>
        </div>
      ))}
    </section>
  );
}
