import { setImmediate as breathe } from 'node:timers/promises';
import { LOWDB } from '../../config/schema.js';
import type { Subscription } from '../../config/subscription.js';
import type { Runtime } from '../runtime.js';
import type { InForce } from './registry.js';

/** A subscription with the settings that it was read under. */
export interface Member {
  readonly runtime: Runtime;
  readonly subscription: Subscription;
}

export interface RosterChange {
  readonly changed: readonly Subscription[];
  readonly removed: readonly string[];
  /** By name. One that `goesOn` does so in its last good version. */
  readonly faults: ReadonlyMap<string, { readonly message: string; readonly goesOn: boolean }>;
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
  async load({ workspace, passedOver }: InForce): Promise<RosterChange> {
    const { members } = this;
    const reading = workspace.loading(this.runtime.workspace);
    let step = reading.next();
    // The polls go on while a crowd is read.
    for (let count = 1; !step.done; step = reading.next()) if (count++ % AT_A_STRETCH === 0) await breathe();
    const { subscriptions, faults } = step.value;
    const runtime = (this.runtime = { ...this.runtime, workspace });
    // Other workers may be running the version that cannot be read here.
    const keepsOld = runtime.location === LOWDB;
    const removed = [...members.keys()].filter((name) => !workspace.has(name) || (faults.has(name) && !keepsOld));
    const changed = subscriptions.filter(
      (subscription) => members.get(subscription.name)?.subscription !== subscription,
    );
    for (const name of removed) members.delete(name);
    for (const subscription of subscriptions) members.set(subscription.name, { runtime, subscription });
    for (const name of [...removed, ...changed.map((each) => each.name)]) runtime.histories.drop(name);
    const described = [...passedOver, ...faults].map(
      ([name, message]) => [name, { message, goesOn: members.has(name) || !faults.has(name) }] as const,
    );
    return { changed, removed, faults: new Map(described) };
  }
}
