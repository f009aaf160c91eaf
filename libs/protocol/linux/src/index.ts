export * from './mctp';
export * from './nvme';
export * from './netlink';
export * from './rtnetlink';
