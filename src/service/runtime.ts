import type { Store } from '../store/store.js';
import type { PollContext } from './polling/context.js';
import type { Registry } from './registry/registry.js';
import type { Dispatcher, DispatcherContext } from './scheduling/dispatcher.js';
import type { State } from './state.js';

/** What differs between the stores. `open.ts` chooses it, and nothing else asks which store is in use. */
export interface Backend {
  readonly store: Store<State>;
  readonly registry: Registry;
  readonly createDispatcher: (context: DispatcherContext) => Dispatcher;
  /** Resolves to the API token that all the daemons on the store use, given the one that this folder has. */
  readonly agreeOnToken: (own: string) => Promise<string>;
}

/** An opened workspace, as the ways in hold it. The folders of `service/` each take only the part that they need. */
export interface Runtime extends PollContext, Backend {
  /** The `store` setting that the workspace was opened under. */
  readonly location: string;
  /** In a daemon, how long that has been running, in milliseconds. */
  readonly uptime?: number;
}
