import * as api from '@vssd/api/messages';
import { CallError, exchange, Status } from './transport';

interface Method<Request, Response> {
  readonly path: string;
  readonly requestSerialize: (request: Request) => Buffer;
  readonly responseDeserialize: (bytes: Buffer) => Response;
}

/** A request's generated type, which fills in the fields that are left out. */
interface Shape<Request, Given> {
  fromPartial(given: Given): Request;
}

function streaming<Request, Response, Given>(
  method: Method<Request, Response>,
  shape: Shape<Request, Given>,
) {
  return async function* (given: Given, signal?: AbortSignal): AsyncGenerator<Response> {
    const request = method.requestSerialize(shape.fromPartial(given));
    for await (const bytes of exchange(method.path, request, signal))
      yield method.responseDeserialize(bytes);
  };
}

function unary<Request, Response, Given>(
  method: Method<Request, Response>,
  shape: Shape<Request, Given>,
) {
  return async (given: Given, signal?: AbortSignal): Promise<Response> => {
    let response: Response | undefined;
    for await (response of streaming(method, shape)(given, signal));
    if (response === undefined) throw new CallError(Status.unknown, 'the fleet sent no response');
    return response;
  };
}

const {
  FleetServiceService: fleet,
  DeviceServiceService: device,
  FaultServiceService: faults,
  TraceServiceService: traces,
  ManagementServiceService: management,
} = api;

/** The methods of `vssd.v1` that the page uses. */
export const calls = {
  listDrives: unary(fleet.listDrives, api.ListDrivesRequest),
  getDrive: unary(fleet.getDrive, api.GetDriveRequest),
  inspectDrive: unary(device.inspectDrive, api.InspectDriveRequest),
  batchInspectDrives: streaming(device.batchInspectDrives, api.BatchInspectDrivesRequest),
  setConditions: unary(device.setConditions, api.SetConditionsRequest),
  resetDrive: unary(device.resetDrive, api.ResetDriveRequest),
  advanceClock: unary(device.advanceClock, api.AdvanceClockRequest),
  watchDrive: streaming(api.BenchServiceService.watchDrive, api.WatchDriveRequest),
  readTrace: streaming(traces.readTrace, api.ReadTraceRequest),
  clearViolations: unary(traces.clearViolations, api.ClearViolationsRequest),
  listFaultRules: unary(faults.listFaultRules, api.ListFaultRulesRequest),
  createFaultRule: unary(faults.createFaultRule, api.CreateFaultRuleRequest),
  deleteFaultRule: unary(faults.deleteFaultRule, api.DeleteFaultRuleRequest),
  pollSubsystemHealth: unary(management.pollSubsystemHealth, api.PollSubsystemHealthRequest),
  pollControllerHealth: unary(management.pollControllerHealth, api.PollControllerHealthRequest),
};
