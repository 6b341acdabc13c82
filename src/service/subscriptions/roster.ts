import { setImmediate as breathe } from 'node:timers/promises';
import type { Subscription } from '../../config/subscription.js';
import type { Workspace } from '../../config/workspace.js';
import type { Runtime } from '../runtime.js';

/** A subscription with the settings that it was read under. */
export interface Member {
  readonly runtime: Runtime;
  readonly subscription: Subscription;
}

export interface RosterChange {
  readonly changed: readonly Subscription[];
  readonly removed: readonly string[];
  /** By name. One that has a good version from before goes on with that. */
  readonly faults: ReadonlyMap<string, string>;
}

const AT_A_STRETCH = 200;

/** The subscriptions that a daemon runs: of each, the last version that was sound. */
export class Roster {
  readonly members = new Map<string, Member>();

  constructor(public runtime: Runtime) {}

  get subscriptions(): Subscription[] {
    return [...this.members.values()].map(({ subscription }) => subscription);
  }

  /** Takes up the settings as they now are. A fault in config/qss.yaml is thrown, and changes nothing. */
  async load(workspace: Workspace): Promise<RosterChange> {
    const { members } = this;
    const reading = workspace.loading(this.runtime.workspace);
    let step = reading.next();
    // The polls go on while a crowd is read.
    for (let count = 1; !step.done; step = reading.next()) if (count++ % AT_A_STRETCH === 0) await breathe();
    const { subscriptions, faults } = step.value;
    const runtime = (this.runtime = { ...this.runtime, workspace });
    const removed = [...members.keys()].filter((name) => !workspace.has(name));
    const changed = subscriptions.filter(
      (subscription) => members.get(subscription.name)?.subscription !== subscription,
    );
    for (const name of removed) members.delete(name);
    for (const subscription of subscriptions) members.set(subscription.name, { runtime, subscription });
    for (const name of [...removed, ...changed.map((each) => each.name)]) runtime.histories.drop(name);
    return { changed, removed, faults };
  }
}
