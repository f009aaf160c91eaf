import { AdminCommands, LogPages } from '@vssd/catalog';
import {
  LogPage,
  NvmeStatus,
  SELF_TEST_RESULTS,
  SelfTestCode,
  SelfTestCommand,
  SelfTestLog,
  SelfTestOutcome,
  SelfTestResult,
} from '@vssd/nvme-mi';
import type { UnitSpec } from '@vssd/spec';
import type { BackgroundWork, Device } from '../device';
import { capturedLog } from './captured';
import { type AdminCommand, failure } from './command';
import type { Page } from './logs/page';
import { selectedNamespaces } from './namespaces';
import { endOf, partsDone, powerOnHours, startSpan } from './span';

type OutcomeName = keyof typeof SelfTestOutcome;

const FAILING_SEGMENT = 1;

const available = (spec: UnitSpec): boolean => spec.optionalCommands.selfTest;

/** Ends the controller's self-test, if it runs one, and logs the result. */
export function endSelfTest(device: Device, controllerId: number, outcome: OutcomeName): void {
  const controller = device.controller(controllerId);
  const { selfTest, selfTestResults = [] } = controller;
  if (!selfTest) return;
  const result = {
    code: selfTest.code,
    outcome: SelfTestOutcome[outcome],
    powerOnHours: powerOnHours(device),
  };
  controller.selfTestResults = [result, ...selfTestResults].slice(0, SELF_TEST_RESULTS);
  device.set(controller, 'selfTest', undefined);
}

/** Ends every self-test that includes this namespace. */
export function endSelfTestsOf(device: Device, nsid: number, outcome: OutcomeName): void {
  device.state.controllers.forEach(({ selfTest }, id) => {
    if (selfTest?.namespaces.includes(nsid)) endSelfTest(device, id, outcome);
  });
}

export const SELF_TESTS: BackgroundWork = {
  dueAt(device) {
    let first = Infinity;
    for (const { selfTest } of device.state.controllers) {
      if (selfTest) first = Math.min(first, endOf(device, selfTest));
    }
    return first;
  },
  finish(device) {
    device.state.controllers.forEach(({ selfTest, selfTestFails }, id) => {
      if (endOf(device, selfTest) > device.now) return;
      endSelfTest(device, id, selfTestFails ? 'segmentFailed' : 'passed');
    });
  },
};

export const SELF_TEST: AdminCommand = {
  ...AdminCommands.selfTest,
  available,
  run(call) {
    const { device, controllerId, nsid } = call;
    const { code } = SelfTestCommand.decode(call.request);
    if (code === SelfTestCode.abort) {
      endSelfTest(device, controllerId, 'abortedByCommand');
      return {};
    }
    if (code !== SelfTestCode.short && code !== SelfTestCode.extended) {
      return failure('invalidField');
    }
    const tested = nsid === 0 ? [] : selectedNamespaces('active', call);
    if (!Array.isArray(tested)) return tested;
    const namespaces = tested.map(({ id }) => id);
    const controller = device.controller(controllerId);
    if (controller.selfTest) return { status: NvmeStatus.selfTestInProgress };
    const { shortSelfTestMs, extendedSelfTestMs } = device.spec.durations;
    const durationMs = code === SelfTestCode.short ? shortSelfTestMs : extendedSelfTestMs;
    device.set(controller, 'selfTest', { ...startSpan(device, durationMs), code, namespaces });
    return {};
  },
};

export const SELF_TEST_LOG: Page = {
  ...LogPages.selfTest,
  available,
  read({ device, controllerId }) {
    const { selfTest, selfTestResults = [] } = device.controller(controllerId);
    const captured = capturedLog(device, LogPage.selfTest, SelfTestLog.size);
    const earlier = captured && SelfTestLog.fields.results.read(captured);
    const results = Array.from({ length: SELF_TEST_RESULTS }, (_, index) => {
      const start = (index - selfTestResults.length) * SelfTestResult.size;
      if (earlier && start >= 0) return earlier.subarray(start, start + SelfTestResult.size);
      const result = selfTestResults[index] ?? { outcome: SelfTestOutcome.unused };
      const segment = result.outcome === SelfTestOutcome.segmentFailed ? FAILING_SEGMENT : 0;
      return SelfTestResult.encode({ ...result, segment });
    });
    return SelfTestLog.encode({
      runningCode: selfTest?.code,
      percentDone: selfTest && partsDone(device, selfTest, 100),
      results: Buffer.concat(results),
    });
  },
};
