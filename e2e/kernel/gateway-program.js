// Runs in the guest: one drive of a gateway, with operations from the command line in place of a fleet.
import { gatewayConfigOf } from '../../apps/gateway/src/config';
import { ServedDrive } from '../../apps/gateway/src/served-drive';

const { entry, requests } = JSON.parse(process.argv[2]);
const [config] = gatewayConfigOf({ version: 1, drives: [entry] }).drives;
const ignore = () => {};
const drive = new ServedDrive(config, { info: ignore, warn: ignore }, { report: ignore });
await drive.start();

function responsesTo([target, hex]) {
  return new Promise((resolve) => {
    const responses = [];
    const send = ({ message, last }) => {
      if (message) responses.push(message.body.toString('hex'));
      if (last) resolve(responses);
    };
    const operation = { port: 'smbus', target, request: Buffer.from(hex, 'hex') };
    drive.run(operation, { send }).catch((error) => resolve(error.message));
  });
}

const results = [];
for (const request of requests) results.push(await responsesTo(request));
console.log(JSON.stringify({ backEnds: drive.report().backEnds, results }));
drive.stop();
