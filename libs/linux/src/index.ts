export * from './mctp';
export * from './nvme';
