import type { Registry } from '../registry/registry.js';
import type { CommitContext } from './commit.js';
import type { Executor } from './executor.js';
import type { FetchVersionContext } from './fetch.js';
import type { Outage } from './outage.js';

/** What a poll works with. */
export interface PollContext extends FetchVersionContext, CommitContext {
  readonly executor: Executor;
  readonly outage: Outage;
  readonly registry: Registry;
}
