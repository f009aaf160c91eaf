import { AdminCommands } from '@vssd/catalog';
import { ALL_NAMESPACES, FeatureCapabilities, FeatureCommand, FeatureSelect } from '@vssd/nvme-mi';
import { nameOfCode } from '@vssd/wire';
import { type AdminCommand, failure } from '../command';
import { isValidId } from '../namespaces';
import type { Feature } from './feature';
import { FEATURES } from './table';

const { fields } = FeatureCommand;

const featureOf = (request: Buffer): Feature | undefined =>
  FEATURES.find(({ id }) => id === fields.id.read(request));

/** An unknown feature fails as such, whatever data comes with it. */
function dataBytes(request: Buffer, hostBytes: number): number {
  const feature = featureOf(request);
  return feature ? (feature.bytes ?? 0) : hostBytes;
}

const namesNamespace = (nsid: number): boolean => nsid !== 0 && nsid !== ALL_NAMESPACES;

export const GET_FEATURES: AdminCommand = {
  ...AdminCommands.getFeatures,
  despiteSanitize: () => true,
  dataBytes: (request, hostBytes) =>
    fields.select.read(request) === FeatureSelect.capabilities ? 0 : dataBytes(request, hostBytes),
  run(call) {
    const feature = featureOf(call.request);
    const selection = nameOfCode(FeatureSelect, fields.select.read(call.request));
    if (!feature || !selection) return failure('invalidField');
    if (namesNamespace(call.nsid) && !isValidId(call.nsid)) return failure('invalidNamespace');
    if (selection !== 'capabilities') return feature.get(call, selection);
    const { saveable, perNamespace } = feature;
    const capabilities = FeatureCapabilities.encode({ saveable, perNamespace, changeable: true });
    return { result: capabilities.readUInt32LE() };
  },
};

export const SET_FEATURES: AdminCommand = {
  ...AdminCommands.setFeatures,
  despiteSanitize: () => true,
  dataBytes,
  run(call) {
    const feature = featureOf(call.request);
    if (!feature || (feature.hostSetsOnly && call.path === 'out-of-band')) {
      return failure('invalidField');
    }
    if (namesNamespace(call.nsid) && !feature.perNamespace) {
      return failure(isValidId(call.nsid) ? 'featureNotPerNamespace' : 'invalidNamespace');
    }
    const save = fields.save.read(call.request);
    return save && !feature.saveable ? failure('featureNotSaveable') : feature.set(call, save);
  },
};
