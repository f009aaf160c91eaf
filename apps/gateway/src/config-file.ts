import { readSource } from '@vssd/fleet-file';
import { parseDocument } from '@vssd/fleet-file/parser';
import { type GatewayConfig, gatewayConfigOf, gatewayFileSchema } from './config';

export async function readConfig(path: string): Promise<GatewayConfig> {
  return parseDocument(await readSource(path), {
    needs: 'a gateway file needs "version: 1" and a list "drives:"',
    schema: gatewayFileSchema(),
    expand: gatewayConfigOf,
  });
}
