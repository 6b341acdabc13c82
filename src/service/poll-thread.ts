// The main module of the threads that the executor hands heavy polls to.
import { type FetchedPage, turnPage } from '../sources/paging/pager.js';
import type { PortablePoll } from './polling/fetched-poll.js';
import { readSnapshot } from './polling/input-snapshot.js';
import { processAndCommit } from './polling/pipeline.js';
import { serveTasks, type Task } from './serve-tasks.js';
import type { SourceVersion } from './steps/inputs.js';
import { withBuffer } from './threads/protocol.js';

function withBuffers(version: SourceVersion): SourceVersion {
  if (version.kind !== 'fetched') return version;
  const parts = version.parts.map(({ bodies: [first, ...rest], ...part }) => ({
    ...part,
    bodies: [withBuffer(first), ...rest.map(withBuffer)] as const,
  }));
  return { ...version, parts };
}

const poll: Task<PortablePoll> = (runtime, name, sent, deadline) => {
  const { workspace } = runtime;
  const followers = { ...sent.followers, running: sent.followers.running.map((each) => workspace.subscription(each)) };
  const fetched = {
    ...sent,
    subscription: workspace.subscription(name),
    followers,
    version: withBuffers(sent.version),
  };
  return processAndCommit(runtime, fetched, runtime.executor.handleFor(fetched, deadline));
};

serveTasks({
  poll,
  turnPage: (_, __, page: FetchedPage) => turnPage({ ...page, body: withBuffer(page.body) }),
  readInput: ({ store }, _, input: string) => readSnapshot(store, input),
});
