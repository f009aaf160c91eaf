// The API's messages and the wire formats are written for Node's Buffer.
import { Buffer } from 'buffer';

Object.assign(globalThis, { Buffer });
