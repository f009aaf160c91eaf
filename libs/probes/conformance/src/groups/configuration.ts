import { must, mustBe } from '../assertions';
import type { Check } from '../check';
import { byte, mustRefuse, setFrequency, setMtu, Setting, word } from '../messages';

export const CONFIGURATION: Check[] = [
  {
    id: 'get-configuration',
    title: "The MTU and the SMBus frequency are within the port's limits",
    each: 'endpoint',
    async run({ port, endpoint }) {
      const { id, information } = await endpoint.ownPort();
      const mtu = await endpoint.setting(Setting.mtu, id);
      must(mtu >= 64 && mtu <= word(information, 2), `the MTU is ${mtu}`);
      if (port.link.kind !== 'smbus') return;
      const code = (await endpoint.setting(Setting.frequency, id)) & 0x0f;
      must(code >= 1 && code <= (byte(information, 11) & 3), `the frequency has code ${code}`);
    },
  },
  {
    id: 'set-mtu',
    title: 'An MTU that is set holds for all endpoints of the port, and one below 64 gets 04h',
    each: 'endpoint',
    changes: ['settings'],
    async run({ port, endpoint, defer }) {
      const { id, information } = await endpoint.ownPort();
      const before = await endpoint.setting(Setting.mtu, id);
      defer(() => endpoint.data(setMtu(id, before)));
      for (const mtu of [word(information, 2), 64]) {
        await endpoint.data(setMtu(id, mtu));
        for (const each of port.endpoints)
          mustBe(`the MTU of ${each.name}`, await each.setting(Setting.mtu, id), mtu);
      }
      mustRefuse(await endpoint.exchange(setMtu(id, 60)), 0x04, 12);
    },
  },
  {
    id: 'set-frequency',
    title:
      'A frequency that is set holds for all endpoints of the port, and a reserved one gets 04h',
    each: 'endpoint',
    transport: 'smbus',
    changes: ['settings'],
    async run({ subject, port, endpoint, defer }) {
      const { id, information } = await endpoint.ownPort();
      const before = (await endpoint.setting(Setting.frequency, id)) & 0x0f;
      defer(() => endpoint.data(setFrequency(id, before)));
      // Real wiring may not carry what the drive can, and would leave it out of reach.
      for (const code of [subject.physical ? before : byte(information, 11) & 3, 1]) {
        await endpoint.data(setFrequency(id, code));
        for (const each of port.endpoints)
          mustBe(
            `the frequency of ${each.name}`,
            (await each.setting(Setting.frequency, id)) & 0x0f,
            code,
          );
      }
      mustRefuse(await endpoint.exchange(setFrequency(id, 0x0f)), 0x04, 9);
    },
  },
];
