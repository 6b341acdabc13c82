// The library's face: compare two documents, keep a history and query it, or run the service.
export type { Change } from './doem/changes.js';
export type { Document as Json, Fields as Row } from './oem/document.js';
export { QssError, RequestError, WorkError } from './oem/errors.js';
export { diff, History } from './service/library/history.js';
export type { Moment, QueryOptions, Rules } from './service/library/arguments.js';
export {
  type AlertEvent,
  type PollReport,
  Service,
  type ServiceEvents,
  type ServiceOptions,
} from './service/library/service.js';
