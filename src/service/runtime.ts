import type { Workspace } from '../config/workspace.js';
import type { Store } from '../store/store.js';
import type { Histories } from './histories/cache.js';
import type { Lanes } from './lanes.js';
import type { State } from './state.js';
import type { Registry } from './subscriptions/registry.js';
import type { Threads } from './threads/pool.js';

/** What the service's parts work with. */
export interface Runtime {
  readonly workspace: Workspace;
  /** The `store` setting that it was opened under. */
  readonly location: string;
  readonly store: Store<State>;
  readonly registry: Registry;
  readonly histories: Histories;
  /** The requests under way, by host. */
  readonly hosts: Lanes;
  /** Where heavy work goes. With none, it is done in this thread. */
  readonly threads?: Threads | undefined;
  readonly now: () => number;
  readonly warn: (message: string) => void;
}

/** Told how far long work has come. */
export type Progress = (done: number, total: number) => void;
