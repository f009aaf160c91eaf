import { PortKind } from '@vssd/api';
import type { DriveClient } from '@vssd/client';
import { SmbusAddress } from '@vssd/smbus';
import { hexByte } from '@vssd/views';
import { UsageError } from './usage';

/** `--as` is easily taken for the address of the drive, where the drive would answer itself. */
export async function checkOwnAddress(
  drive: DriveClient,
  port: string,
  address: number | undefined,
): Promise<void> {
  if (address === undefined || !port.endsWith('smbus')) return;
  const taken = (await drive.inspect()).ports.flatMap(({ route, eepromAddress }) =>
    route?.kind === PortKind.PORT_KIND_SMBUS
      ? [route.address, eepromAddress || [], route.muxes.map((mux) => mux.address)].flat()
      : [],
  );
  if (!taken.includes(address)) return;
  throw new UsageError(
    `--as is your own address on the bus, and 0x${hexByte(address)} is one of ${drive.name}'s; leave it out to be 0x${hexByte(SmbusAddress.controller)}`,
  );
}
