// What the command line and the dashboard both show. It must run in a browser.
export * from './drive';
export * from './faults';
export * from './pcap';
export * from './trace';
