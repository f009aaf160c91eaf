import { struct, u16, u32, u8 } from '@vssd/wire';

// The structures of <linux/rtnetlink.h> and its neighbours, as far as MCTP uses them.

/** RTM_* */
export const RouteMessage = {
  newLink: 16,
  deleteLink: 17,
  getLink: 18,
  setLink: 19,
  newAddress: 20,
  deleteAddress: 21,
  getAddress: 22,
  newRoute: 24,
  deleteRoute: 25,
  getRoute: 26,
  newNeighbour: 28,
  deleteNeighbour: 29,
  getNeighbour: 30,
};

/** RTNLGRP_* */
export const RouteGroup = { link: 1, mctpAddress: 34 };

export const LinkHeader = struct('ifinfomsg', 16, {
  family: u8(0),
  type: u16(2),
  index: u32(4),
  flags: u32(8),
  /** The mask of the flags to change. */
  change: u32(12),
});

export const ARPHRD_MCTP = 290;

/** IFF_* */
export const LinkFlag = { up: 0x1, running: 0x40, lowerUp: 0x10000 };

/** IFLA_* */
export const LinkAttribute = {
  address: 1,
  name: 3,
  mtu: 4,
  master: 10,
  queueLength: 13,
  operationalState: 16,
  kind: 18,
  families: 26,
  minMtu: 50,
  maxMtu: 51,
};

/** IFLA_MCTP_*, nested under AF_MCTP in `families`. */
export const MctpLinkAttribute = { network: 1, binding: 2 };

/** MCTP_PHYS_BINDING_* */
export const PhysicalBinding = { smbus: 1, pcie: 2 };

export const AddressHeader = struct('ifaddrmsg', 8, { family: u8(0), index: u32(4) });

/** IFA_* */
export const AddressAttribute = { address: 1, local: 2 };

export const NeighbourHeader = struct('ndmsg', 12, {
  family: u8(0),
  index: u32(4),
  state: u16(8),
  type: u8(11),
});

/** NDA_* */
export const NeighbourAttribute = { destination: 1, address: 2, link: 8 };

export const RouteHeader = struct('rtmsg', 12, {
  family: u8(0),
  /** rtm_dst_len, which for MCTP is the number of EIDs less one. */
  extent: u8(1),
  table: u8(4),
  protocol: u8(5),
  scope: u8(6),
  type: u8(7),
});

/** RTN_* */
export const RouteType = { unicast: 1, local: 2 };

/** RTA_* */
export const RouteAttribute = { destination: 1, link: 4, gateway: 5, metrics: 8 };

/** RTAX_MTU, nested in `metrics`. */
export const MTU_METRIC = 2;

export const GatewayAddress = struct('mctp_fq_addr', 8, { network: u32(0), eid: u8(4) });
