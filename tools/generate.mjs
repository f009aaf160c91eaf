// Generates the TypeScript for proto/, and the descriptors that gRPC reflection serves.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { fromBinary, toBinary } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema, FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt';

const buf = (...args) =>
  execFileSync('node_modules/.bin/buf', args, { stdio: ['ignore', 'pipe', 'inherit'] });

buf('generate');
const image = buf('build', '--as-file-descriptor-set', '--exclude-source-info', '--output', '-');
const files = fromBinary(FileDescriptorSetSchema, image).file.map((file) =>
  Buffer.from(toBinary(FileDescriptorProtoSchema, file)).toString('base64'),
);
writeFileSync(
  'libs/sdk/api/src/generated/descriptors.ts',
  `export const FILE_DESCRIPTORS: readonly string[] = ${JSON.stringify(files, null, 2)};\n`,
);
