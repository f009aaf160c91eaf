import { ApiError, Code, Drive as DriveMessage, invalid, unavailable } from '@vssd/api';
import type { GatewayOffer } from '@vssd/api/internal';
import { MAX_GATEWAY_DRIVES } from '@vssd/spec';
import { checkRange } from '../checks';
import { type Wanted, wantedOf } from '../drives/wanted';
import type { Scope } from '../scope';
import type { Physical, PhysicalState } from './physical';
import { hardwareOf } from './view';

const MAX_NAME_LENGTH = 255;

type Offered = Wanted & { readonly physical: PhysicalState };

function offeredOf({ name: gateway, drives }: GatewayOffer): Offered[] {
  checkRange("the length of the gateway's name", gateway.length, 1, MAX_NAME_LENGTH);
  checkRange('the number of drives', drives.length, 0, MAX_GATEWAY_DRIVES);
  if (new Set(drives.map(({ name }) => name)).size < drives.length)
    throw invalid('drives: a name is given twice');
  return drives.map((offer, index) => {
    const { name, labels } = offer;
    const drive = DriveMessage.create({ name, labels, ...hardwareOf(offer) });
    return { ...wantedOf(drive, `drives[${index}]`), physical: { gateway, offer, rules: {} } };
  });
}

/** Throws if the name belongs to a virtual drive, or to a gateway that is connected. */
function claim({ directory }: Scope, name: string, instance: string): Physical | undefined {
  const drive = directory.find(name);
  if (!drive) return undefined;
  const { physical } = drive;
  if (!physical) throw new ApiError(Code.ALREADY_EXISTS, `the fleet has a virtual drive ${name}`);
  if (physical.connection?.instance === instance)
    physical.connection.close(unavailable('the gateway has dialled again'));
  // That may be this gateway before a crash, so it is worth trying again.
  if (physical.connection)
    throw unavailable(`${name} is served by the gateway ${physical.state.gateway} already`);
  return physical;
}

/** Makes the directory agree with an offer. A drive keeps its lease, and its rules if it can. */
export async function register(scope: Scope, offer: GatewayOffer): Promise<Physical[]> {
  const { directory, inventory, tenant } = scope;
  const offered = new Map(offeredOf(offer).map((each) => [each.name, each]));
  for (const { name, physical } of offered.values())
    physical.lease = claim(scope, name, offer.instance)?.state.lease;

  const outdated = [...directory.after('')].filter(({ name, physical, row }) => {
    if (!physical || physical.connection) return false;
    const hardware = offered.get(name)?.hardware;
    return hardware ? hardware !== row.definition.hardware : physical.state.gateway === offer.name;
  });
  await inventory.delete(outdated);
  const fresh = [...offered.values()].filter(({ name }) => !claim(scope, name, offer.instance));
  if (fresh.length > 0) tenant.check('drives', directory.size + fresh.length);
  await inventory.create(directory, fresh, '');

  return Array.from(offered.values(), ({ name, labels, physical: { gateway, offer: own } }) => {
    const physical = claim(scope, name, offer.instance);
    if (!physical) throw unavailable(`${name} was deleted while it was being registered`);
    Object.assign(physical.state, { gateway, offer: own });
    directory.get(name).row.state.labels = labels;
    return physical;
  });
}
