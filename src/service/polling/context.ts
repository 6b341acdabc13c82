import type { CommitContext } from './commit.js';
import type { Executor } from './executor.js';
import type { FetchVersionContext } from './fetch.js';

/** What a poll works with. */
export interface PollContext extends FetchVersionContext, CommitContext {
  readonly executor: Executor;
}
