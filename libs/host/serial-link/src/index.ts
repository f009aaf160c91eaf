// A port of a drive as an MCTP serial link (DSP0253) on a socket. `Guests` takes the connections
// and does the framing; `DriveLink` carries their packets to the port and back.
export { DriveLink } from './drive-link';
export { Guests } from './guests';
export { listen, type SocketAddress } from './listen';
export { Reporter } from './reporter';
