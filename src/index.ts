// The library's face: diff two documents, keep a history, query it, or run the service.
export { type Diff, diff } from './diff/diff.js';
export type { MatchRules } from './diff/place.js';
export { Doem } from './doem/doem.js';
export { snapshotAt } from './doem/snapshot.js';
export type { ChangeSet, Operation } from './oem/change.js';
export { type Document, toDocument } from './oem/document.js';
export { QssError, RequestError, WorkError } from './oem/errors.js';
export { C } from './oem/value.js';
export { ChorelQuery } from './query/chorel/chorel.js';
export { EvoGraph } from './evo/graph.js';
export { EvopathQuery } from './query/evopath/evopath.js';
export { Moem } from './moem/moem.js';
export { MqlQuery } from './query/mql/mql.js';
export { Daemon } from './service/daemon.js';
export type { Observer } from './service/observer.js';
export { runOnce } from './service/once.js';
export { openWorkspace } from './service/open.js';
