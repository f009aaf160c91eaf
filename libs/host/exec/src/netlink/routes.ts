import * as abi from '@vssd/linux';
import {
  encodeAttributes,
  RouteAttribute,
  RouteHeader,
  RouteMessage,
  RouteType,
} from '@vssd/linux';
import { isAssignable, LAST_EID } from '@vssd/mctp';
import type { Networks } from '../mctp/networks';
import { isLink, type MctpTables, networkOfRoute, type Route } from '../mctp/tables';
import { SystemError } from '../preload/protocol';
import { Attributes, linkAt, type Message, required, word } from './request';

const RT_TABLE_DEFAULT = 253;
const RTPROT_STATIC = 4;
const Scope = { universe: 0, link: 253 };

function routeMessage({ first, last, via, mtu, local }: Route): Message {
  const header = {
    family: abi.AF_MCTP,
    extent: last - first,
    table: RT_TABLE_DEFAULT,
    protocol: RTPROT_STATIC,
    scope: isLink(via) ? Scope.link : Scope.universe,
    type: local ? RouteType.local : RouteType.unicast,
  };
  const attributes = encodeAttributes({
    [RouteAttribute.destination]: Buffer.of(first),
    [RouteAttribute.link]: isLink(via) ? word(via.index) : undefined,
    [RouteAttribute.gateway]: isLink(via) ? undefined : abi.GatewayAddress.encode(via),
    [RouteAttribute.metrics]: encodeAttributes({ [abi.MTU_METRIC]: mtu ? word(mtu) : undefined }),
  });
  return { type: RouteMessage.newRoute, body: RouteHeader.encode(header, attributes) };
}

export const dumpRoutes = (networks: Networks): Message[] =>
  networks.entries().routes.map(routeMessage);

/** A route has a link or a gateway, and not both. */
function viaOf(tables: MctpTables, attributes: Attributes): Route['via'] {
  const index = attributes.word(RouteAttribute.link);
  const gateway = attributes.bytes(RouteAttribute.gateway);
  if (index && !gateway) return linkAt(tables, index);
  if (index || gateway?.length !== abi.GatewayAddress.size) throw new SystemError('EINVAL');
  const { network, eid } = abi.GatewayAddress.decode(gateway);
  if (!isAssignable(eid)) throw new SystemError('EINVAL');
  return { network: network || abi.DEFAULT_NETWORK, eid };
}

export function changeRoute(networks: Networks, message: Message): void {
  const { tables } = networks;
  const attributes = Attributes.after(RouteHeader, message.body);
  const { extent, type } = RouteHeader.decode(message.body);
  const first = required(attributes.byte(RouteAttribute.destination));
  const route = { first, last: first + extent, via: viaOf(tables, attributes) };
  if (type !== RouteType.unicast || route.last > LAST_EID) throw new SystemError('EINVAL');
  const mtu = attributes.nested(RouteAttribute.metrics)?.word(abi.MTU_METRIC) ?? 0;
  networks.handOver(networkOfRoute(route));
  if (message.type === RouteMessage.newRoute) tables.addRoute({ ...route, mtu });
  else tables.removeRoute(route);
}
