import { fromBinary } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import * as api from '@vssd/api';
import * as internal from '@vssd/api/internal';

const generated = { ...api, ...internal };

/** Every RPC of the proto files, with the generated `definition` and the codec of its `Request`. */
export const RPCS = internal.FILE_DESCRIPTORS.flatMap((text) => {
  const file = fromBinary(FileDescriptorProtoSchema, Buffer.from(text, 'base64'));
  return file.service.flatMap(({ name: service, method }) =>
    method.map(({ name, inputType }) => ({
      service,
      name,
      definition: Object.values(generated[`${service}Service`]).find(
        ({ path }) => path === `/${file.package}.${service}/${name}`,
      ),
      Request: generated[inputType.split('.').at(-1)],
    })),
  );
});

/** Calls any kind of RPC on a Channel. Gives its first response, or `CODE: message`. */
export async function firstAnswer(channel, { definition, Request }, fields = {}) {
  const { call } = channel.service({ call: definition });
  const request = Request.fromPartial(fields);
  try {
    if (definition.requestStream) {
      let requests;
      return await new Promise((resolve, reject) => {
        requests = call({
          write: resolve,
          close: (error) => (error ? reject(error) : resolve({})),
        });
        requests.write(request);
      }).finally(() => requests.close(new api.ApiError(api.Code.CANCELLED, 'done')));
    }
    if (!definition.responseStream) return await call(request);
    for await (const response of call(request)) return response;
    return {};
  } catch (error) {
    if (!(error instanceof api.ApiError)) throw error;
    return `${api.Code[error.code]}: ${error.message}`;
  }
}
