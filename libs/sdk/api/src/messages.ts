// The part of the API that needs no grpc-js, and so runs in a browser too.
export * from './generated/vssd/v1/admin';
export * from './generated/vssd/v1/bench';
export * from './generated/vssd/v1/bus';
export * from './generated/vssd/v1/common';
export * from './generated/vssd/v1/device';
export * from './generated/vssd/v1/fault';
export * from './generated/vssd/v1/fleet';
export * from './generated/vssd/v1/hardware';
export * from './generated/vssd/v1/health';
export * from './generated/vssd/v1/host';
export * from './generated/vssd/v1/management';
export * from './generated/vssd/v1/message';
export * from './generated/vssd/v1/shard';
export * from './generated/vssd/v1/state';
export * from './generated/vssd/v1/trace';
