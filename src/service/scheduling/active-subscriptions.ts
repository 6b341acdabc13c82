import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { Subscription } from '../../config/subscription.js';
import type { LoadedSubscriptions, Workspace } from '../../config/workspace.js';
import type { PollContext } from '../polling/context.js';
import type { SettingsInForce } from '../registry/registry.js';

/** A subscription with the context that it is polled in, whose workspace is the one that it was read from. */
export interface ActiveSubscription {
  readonly context: PollContext;
  readonly subscription: Subscription;
}

/** What a reload of the settings has changed. */
export interface ReloadResult {
  readonly changed: readonly Subscription[];
  readonly removed: readonly string[];
  /** The faults, by subscription. One that `goesOn` is still polled, in its last good version. */
  readonly faults: ReadonlyMap<string, { readonly message: string; readonly goesOn: boolean }>;
}

/** How many subscriptions are read before the polls get a turn. */
const READ_BATCH = 200;

async function loadInBatches(workspace: Workspace, earlier: Workspace): Promise<LoadedSubscriptions> {
  const steps = workspace.loadInSteps(earlier);
  for (let count = 1; ; count++) {
    const step = steps.next();
    if (step.done) return step.value;
    if (count % READ_BATCH === 0) await yieldToEventLoop();
  }
}

/** The subscriptions that a daemon runs. */
export class ActiveSubscriptions {
  private readonly byName = new Map<string, ActiveSubscription>();

  constructor(
    /** The context with the latest settings. */
    public context: PollContext,
    private readonly keepsLastGoodVersion: boolean,
  ) {}

  get size(): number {
    return this.byName.size;
  }

  get all(): Subscription[] {
    return [...this.byName.values()].map(({ subscription }) => subscription);
  }

  get(name: string): ActiveSubscription | undefined {
    return this.byName.get(name);
  }

  /** Takes up the settings as they now are. A fault in config/qss.yaml is thrown, and changes nothing. */
  async load({ workspace, passedOver }: SettingsInForce): Promise<ReloadResult> {
    const { byName } = this;
    const { subscriptions, faults } = await loadInBatches(workspace, this.context.workspace);
    const context = { ...this.context, workspace };
    this.context = context;
    const removed = [...byName.keys()].filter(
      (name) => !workspace.has(name) || (faults.has(name) && !this.keepsLastGoodVersion),
    );
    const changed = subscriptions.filter(
      (subscription) => byName.get(subscription.name)?.subscription !== subscription,
    );
    for (const name of removed) {
      byName.delete(name);
      context.outage.forget(name);
    }
    for (const subscription of subscriptions) byName.set(subscription.name, { context, subscription });
    for (const name of [...removed, ...changed.map((each) => each.name)]) context.executor.cache.drop(name);
    // An owner runs the followers of the settings that it was read from. So a follower's last good version goes on only
    // beside its owner's. Otherwise the follower catches up later, and that version serves only to empty its outbox.
    const runsLastGoodVersion = (name: string): boolean => {
      const last = byName.get(name)?.subscription;
      return last !== undefined && (!last.owner || faults.has(last.owner.name));
    };
    const described = [...passedOver, ...faults].map(
      ([name, message]) => [name, { message, goesOn: runsLastGoodVersion(name) || !faults.has(name) }] as const,
    );
    return { changed, removed, faults: new Map(described) };
  }
}
