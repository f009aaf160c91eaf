import { type ControllerName, notFound } from '@vssd/api';
import type { Client, Services } from '@vssd/client';
import { controllerStatus, controllerTitle } from '@vssd/views';
import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { aligned, report, withJson } from '../support/output';
import { examples, index } from '../support/usage';

interface Options {
  readonly controller?: number;
  readonly subsystem?: number;
  readonly abrupt?: boolean;
}

type Act = (
  host: Services['host'],
  controller: ControllerName,
  options: Options,
) => Promise<unknown>;

async function chosenControllers(client: Client, drive: string, options: Options) {
  const state = await client.drive(drive).inspect();
  const controllers = state.controllers.filter(
    ({ controllerId, subsystem }) =>
      controllerId === (options.controller ?? controllerId) &&
      subsystem === (options.subsystem ?? subsystem),
  );
  if (controllers.length === 0) {
    throw notFound(`${drive} has no such controller; "vssd show ${drive}" lists them`);
  }
  return { state, controllers };
}

function addAction(host: Command, word: string, description: string, act: Act): Command {
  return withJson(clientCommand(host, `${word} <name>`))
    .description(description)
    .option('--controller <id>', 'only this controller (default: all)', index)
    .option('--subsystem <n>', 'on a carrier, only this subsystem (default: all)', index)
    .addHelpText(
      'after',
      examples(`vssd host ${word} ssd0`, `vssd host ${word} ssd0 --controller 1`),
    )
    .action((drive: string, options: Options, command: Command) =>
      connected(command, async (client) => {
        const before = await chosenControllers(client, drive, options);
        for (const { controllerId, subsystem } of before.controllers) {
          await act(client.api.host, { drive, controllerId, subsystem }, options);
        }
        const { state, controllers } = await chosenControllers(client, drive, options);
        report(command, controllers, () =>
          aligned(
            controllers.map((each) => [controllerTitle(each, state), controllerStatus(each)]),
          ),
        );
      }),
    );
}

export function addHost(vssd: Command): void {
  const host = clientCommand(vssd, 'host')
    .description("do to controllers what a host's driver does")
    .addHelpText(
      'after',
      examples('vssd host disable ssd0 --controller 1', 'vssd host shutdown ssd0 --abrupt'),
    );
  addAction(host, 'enable', 'set CC.EN', (api, controller) => api.enableController({ controller }));
  addAction(host, 'disable', 'clear CC.EN, which resets the controller', (api, controller) =>
    api.disableController({ controller }),
  );
  addAction(host, 'shutdown', 'set CC.SHN', (api, controller, { abrupt }) =>
    api.shutDownController({ controller, abrupt }),
  ).option('--abrupt', 'an abrupt shutdown, not a normal one');
}
