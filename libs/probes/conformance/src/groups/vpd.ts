import { checksumError, fruLayout } from '@vssd/vpd';
import { must, mustEqual, mustHaveLength, needs } from '../assertions';
import type { Check } from '../check';
import type { Endpoint } from '../endpoint';
import { byte, mustRefuse, mustSucceed, vpdRead } from '../messages';

/** The least that a VPD holds, and the most. */
const [SMALLEST, LARGEST] = [256, 65536];
const TOPOLOGY = 0x0d;

async function part(endpoint: Endpoint, offset: number, length: number): Promise<Buffer> {
  const data = await endpoint.data(vpdRead(offset, length));
  mustHaveLength(`the data from offset ${offset}`, data, length);
  return data;
}

/** Reads on until the image is whole, or the drive has no more. */
async function image(endpoint: Endpoint): Promise<Buffer> {
  let bytes = await part(endpoint, 0, SMALLEST);
  while (bytes.length < LARGEST && bytes[0] === 1 && fruLayout(bytes).problems.length > 0) {
    const more = await endpoint.exchange(vpdRead(bytes.length, SMALLEST));
    if (more[4] !== 0 || more.length !== 8 + SMALLEST) break;
    bytes = Buffer.concat([bytes, more.subarray(8)]);
  }
  return bytes;
}

export const VPD: Check[] = [
  {
    id: 'vpd-read',
    title: 'VPD Read gives any part of the first 256 bytes, and the same through every endpoint',
    each: 'endpoint',
    async run({ subject, endpoint }) {
      const whole = await part(endpoint, 0, SMALLEST);
      mustEqual('the part from byte 3', await part(endpoint, 3, 7), whole.subarray(3, 10));
      await part(endpoint, 0, 0);
      for (const other of subject.siblingsOf(endpoint).slice(0, 1))
        mustEqual(`the VPD of ${other.name}`, await part(other, 0, SMALLEST), whole);
    },
  },
  {
    id: 'vpd-range',
    title: 'VPD Read beyond the end gets 04h',
    each: 'endpoint',
    async run({ endpoint }) {
      // No VPD reaches this far. The error may name either the offset or the length.
      mustRefuse(await endpoint.exchange(vpdRead(LARGEST - 1, 2)), 0x04);
      mustSucceed(await endpoint.exchange(vpdRead(SMALLEST - 1, 1)));
    },
  },
  {
    id: 'fru-format',
    title: 'The VPD is an IPMI FRU image, with right checksums',
    each: 'port',
    async run({ endpoint }) {
      const bytes = await image(endpoint);
      const { problems, spans } = fruLayout(bytes);
      must(problems.length === 0, problems.join('; '));
      const wrong = spans.filter((span) => checksumError(bytes, span) !== 0);
      const places = wrong.map(({ name, checksumAt }) => `${name} (byte ${checksumAt})`);
      must(wrong.length === 0, `wrong checksum: ${places.join(', ')}`);
    },
  },
  {
    id: 'topology',
    title: 'The VPD has a Topology record that starts with an upstream connector',
    each: 'port',
    async run({ endpoint }) {
      needs((await endpoint.version()) > 100, 'NVMe-MI 1.0 has no such record');
      const bytes = await image(endpoint);
      const record = fruLayout(bytes).records.find(({ type }) => type === TOPOLOGY);
      must(record !== undefined, 'there is no record of type 0Dh');
      must(byte(bytes, record.offset + 2) > 0, 'the record has no element');
      must(bytes[record.offset + 3] === 0x02, 'element 0 is not an upstream connector');
    },
  },
  {
    id: 'eeprom',
    title: 'The FRU Information Device holds what VPD Read gives',
    each: 'port',
    transport: 'smbus',
    async run({ subject, port: { link }, endpoint }) {
      const address = byte((await endpoint.ownPort()).information, 8) & 0xfe;
      needs(address !== 0, 'the port has no FRU Information Device');
      needs(
        !subject.sharesBus || link.bus.route.muxes.length > 0,
        "the neighbours' devices have its address too",
      );
      const expected = await part(endpoint, 0, SMALLEST);
      const { acknowledged, data } = await link.transfer(Buffer.of(address, 0), SMALLEST);
      must(acknowledged, 'nothing answers at the address that Port Information gives');
      mustEqual('the I2C read', data, expected);
    },
  },
];
