import * as mi from '@vssd/nvme-mi';
import { BasicStatus } from '@vssd/smbus';
import { bitNames, codeName, counted, phrases, placed, type Reading } from './reading';

const MAX_SHOWN_CONTROLLERS = 4;

function temperatureOf(code: number): string {
  const celsius = mi.decodeTemperature(code);
  return celsius === undefined
    ? `temperature ${codeName(mi.TemperatureCode, code)}`
    : `${celsius} °C`;
}

const warnings = (word: number): string => bitNames('warning', mi.CriticalWarning, word);

export function readSubsystemHealth(message: Buffer, base: number): Reading {
  const health = mi.SubsystemHealthData.decode(message, base);
  const has = (mask: number): boolean => (health.status & mask) !== 0;
  const { functional, resetNotRequired, eventFailed, sanitizeFailed } = mi.SubsystemStatus;
  return {
    text: phrases(
      temperatureOf(health.temperature),
      `life used ${health.lifeUsedPercent}%`,
      !has(functional) && 'not functional',
      !has(resetNotRequired) && 'reset required',
      has(eventFailed) && 'event transmission failed',
      has(sanitizeFailed) && 'sanitize failed',
      warnings(~health.invertedWarnings),
      bitNames('changed', mi.Changed, health.compositeFlags),
    ),
    structures: [placed(mi.SubsystemHealthData, base)],
  };
}

export function readControllerHealth(message: Buffer, base: number): Reading {
  const { size } = mi.ControllerHealthData;
  const count = Math.min(
    mi.ControllerPollResponse.fields.entries.read(message),
    Math.floor((message.length - base) / size),
  );
  const entries = Array.from({ length: count }, (_, index) =>
    placed(mi.ControllerHealthData, base + index * size),
  );
  const shown = entries.slice(0, MAX_SHOWN_CONTROLLERS).map((entry) => {
    const health = mi.ControllerHealthData.decode(message, entry.base);
    const facts = phrases(
      `${mi.toCelsius(health.temperatureKelvin)} °C`,
      (health.status & mi.ControllerStatus.ready) === 0 && 'not ready',
      (health.status & mi.ControllerStatus.fatal) !== 0 && 'fatal',
      warnings(health.criticalWarning),
      bitNames('changed', mi.Changed, health.changedFlags),
    );
    return `${health.controllerId} (${facts})`;
  });
  return {
    text:
      counted(count, 'controller') +
      (count > 0 ? `: ${phrases(...shown, count > shown.length && '...')}` : ''),
    structures: [placed(mi.ControllerPollResponse), ...entries],
  };
}

export function readSmartLog(message: Buffer, base: number): Reading {
  const log = mi.SmartLog.decode(message, base);
  const hasReadings = message.length > base + mi.SmartLog.fields.lifeUsedPercent.byte;
  return {
    text: hasReadings
      ? phrases(
          `${mi.toCelsius(log.temperatureKelvin)} °C`,
          `spare ${log.sparePercent}%`,
          `life used ${log.lifeUsedPercent}%`,
          warnings(log.criticalWarning),
        )
      : '',
    structures: [placed(mi.SmartLog, base)],
  };
}

export function basicStatusOf(block: Buffer): string {
  const status = BasicStatus.decode(block);
  return phrases(
    temperatureOf(status.temperature),
    `life used ${status.lifeUsedPercent}%`,
    status.notReady && 'not ready',
    !status.functional && 'not functional',
    !status.resetNotRequired && 'reset required',
    warnings(~status.invertedWarnings),
  );
}
