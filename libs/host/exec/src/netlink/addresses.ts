import {
  AddressAttribute,
  AddressHeader,
  AF_MCTP,
  encodeAttributes,
  RouteMessage,
} from '@vssd/linux';
import type { NetworkLink } from '../mctp/link';
import type { Networks } from '../mctp/networks';
import { Attributes, linkAt, type Message, required } from './request';

export function addressMessage(
  link: NetworkLink,
  eid: number,
  type = RouteMessage.newAddress,
): Message {
  const attributes = encodeAttributes({
    [AddressAttribute.address]: Buffer.of(eid),
    [AddressAttribute.local]: Buffer.of(eid),
  });
  return { type, body: AddressHeader.encode({ family: AF_MCTP, index: link.index }, attributes) };
}

export function dumpAddresses({ tables }: Networks, { body }: Message): Message[] {
  const { index } = AddressHeader.decode(body);
  return tables.links
    .filter((link) => index === 0 || link.index === index)
    .flatMap((link) => link.localEids.map((eid) => addressMessage(link, eid)));
}

export function changeAddress({ tables }: Networks, { type, body }: Message): void {
  const attributes = Attributes.after(AddressHeader, body);
  const eid = required(
    attributes.byte(AddressAttribute.local) ?? attributes.byte(AddressAttribute.address),
  );
  const link = linkAt(tables, AddressHeader.decode(body).index);
  if (type === RouteMessage.newAddress) tables.addLocalEid(link, eid);
  else tables.removeLocalEid(link, eid);
}
