import * as api from '@vssd/api';

/** How a call failed, such as `NOT_FOUND: there is no drive "x"`; `OK` if it did not. */
export function outcomeOf(call) {
  return call.then(
    () => 'OK',
    (error) => `${api.Code[error.code]}: ${error.message}`,
  );
}

/** Calls a method with those of the fields that its request has, and tells how it failed. */
export function outcomeWith(service, method, fields) {
  const Request = api[`${method[0].toUpperCase()}${method.slice(1)}Request`];
  return outcomeOf(service[method](Request.create(fields)));
}
