// The baselines: a bare echo of frames, a hop that only passes batches on, and an empty Nest service.
import { Client, credentials, Server, ServerCredentials } from '@grpc/grpc-js';
import { freePort } from '../../e2e/support/processes.js';

const [kind, next] = process.argv.slice(2);
const ADDRESS = '127.0.0.1:0';

async function serveFrames(exchangeFrames) {
  const { BusServiceService } = await import('./dist/bench.js');
  const server = new Server({ 'grpc.enable_channelz': 0 });
  server.addService(BusServiceService, {
    exchangeFrames: exchangeFrames(BusServiceService.exchangeFrames),
  });
  server.bindAsync(ADDRESS, ServerCredentials.createInsecure(), (error, port) => {
    if (error) throw error;
    console.log(`ready on 127.0.0.1:${port}`);
  });
}

const KINDS = {
  echo: () =>
    serveFrames(() => (call) => {
      call.on('data', ({ operations }) => {
        call.write({
          events: operations.map(({ handle, transfer }) => ({ handle, frame: transfer.data })),
        });
      });
      call.on('error', () => {});
    }),

  relay: () =>
    serveFrames(({ path, requestSerialize, responseDeserialize }) => (call) => {
      const client = new Client(next, credentials.createInsecure(), {
        'grpc.enable_channelz': 0,
        'grpc.enable_retries': 0,
        'grpc.enable_http_proxy': 0,
      });
      const onward = client.makeBidiStreamRequest(path, requestSerialize, responseDeserialize);
      call.on('data', (batch) => onward.write(batch)).on('error', () => {});
      onward.on('data', (batch) => call.write(batch)).on('error', () => {});
    }),

  async nest() {
    await import('reflect-metadata');
    const [{ Module }, { NestFactory }, { Transport }] = await Promise.all(
      ['@nestjs/common', '@nestjs/core', '@nestjs/microservices'].map((name) => import(name)),
    );
    class Empty {}
    Module({})(Empty);
    const packageDefinition = { 'empty.Empty': { Call: { path: '/empty.Empty/Call' } } };
    // Nest does not tell which port it was given.
    const url = `127.0.0.1:${await freePort()}`;
    const options = { url, package: 'empty', packageDefinition };
    await (
      await NestFactory.createMicroservice(Empty, {
        transport: Transport.GRPC,
        options,
        logger: false,
      })
    ).listen();
    console.log(`ready on ${url}`);
  },
};

process.on('SIGTERM', () => process.exit());
await KINDS[kind]();
