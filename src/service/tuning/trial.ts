// The latest versions of a history, and what a subscription's filters would have made of them under other settings.
import type { Limits } from '../../config/schema.js';
import type { Subscription } from '../../config/subscription.js';
import type { Doem } from '../../doem/doem.js';
import { type LogSpan, replay } from '../../doem/log.js';
import { type StoredVersion, Versions } from '../../doem/versions.js';
import type { Document } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { reachable } from '../../oem/graph.js';
import { type Clock, START, type Time } from '../../oem/time.js';
import { DOEM_ONLY, type ViewNeeds } from '../../query/views.js';
import { Rematch } from '../histories/rematch.js';
import type { SourceProfile } from '../state.js';
import { queryLimits } from '../steps/deadline.js';
import { FilterRunner } from '../steps/filter-runner.js';
import { viewsNeededFor } from '../steps/inputs.js';

export interface Alerted {
  readonly alerts: number;
  readonly rows: number;
}

/** Every trial compares each version anew, so a large source has fewer of them tried. */
const CHANGED_POLLS = { most: 1000, least: 10, objects: 20_000_000 };

export interface RecentVersions {
  readonly clock: Clock;
  /** The version that the others follow. No filter runs for it. */
  readonly start: StoredVersion | undefined;
  /** The later polls that changed something. */
  readonly versions: readonly { readonly at: Time; readonly document: Document }[];
  /** How many polls those span, the idle ones too, and whether that is the whole history. */
  readonly polls: number;
  readonly isWhole: boolean;
}

export function recentVersions(log: LogSpan): RecentVersions {
  const kept: { at: Time; document: Document; poll: number }[] = [];
  let isWhole = true;
  let polls = 0;
  let clock: Clock = 'dates';
  let room = CHANGED_POLLS.most;
  for (const versions of replay(log, (origin) => new Versions(origin))) {
    const { doem, latest } = versions;
    ({ clock } = doem);
    polls = doem.times.length;
    const document = latest ? latest.document : doem.root.arcs.length ? versions.document : undefined;
    if (document === undefined) continue;
    // The size is taken now and then, since it takes a walk over the whole snapshot.
    if (doem.annotated.length % 100 <= 1)
      room = Math.max(
        CHANGED_POLLS.least,
        Math.min(CHANGED_POLLS.most, CHANGED_POLLS.objects / reachable(doem.root).size),
      );
    kept.push({ at: latest?.at ?? START, document, poll: polls });
    for (; kept.length > room + 1; isWhole = false) kept.shift();
  }
  const [first, ...versions] = kept;
  return {
    clock,
    start: first && { ...first, at: first.at === START ? (versions[0]?.at ?? 1) - 1 : first.at },
    versions,
    polls: polls - (first?.poll ?? polls),
    isWhole,
  };
}

export class Trials {
  constructor(
    readonly recent: RecentVersions,
    private readonly profile: SourceProfile,
    private readonly limits: Limits,
  ) {}

  private *rematch(subscription: Subscription, needs: ViewNeeds): Generator<Rematch> {
    const { start, clock, versions } = this.recent;
    const rematch = new Rematch(
      subscription,
      this.profile,
      { limits: this.limits },
      { document: undefined, clock },
      needs,
    );
    if (start) rematch.add(start);
    for (const version of versions) {
      rematch.add(version);
      yield rematch;
    }
  }

  /** The history that the settings would have made. Returns undefined if nothing has ever changed. */
  history(subscription: Subscription): Doem | undefined {
    let doem: Doem | undefined;
    for (const { views } of this.rematch({ ...subscription, changes: [] }, DOEM_ONLY)) ({ doem } = views);
    return doem;
  }

  alerted(subscription: Subscription): Alerted {
    const runner = new FilterRunner(subscription, queryLimits(this.limits), {});
    const total = { alerts: 0, rows: 0 };
    for (const { views, inferred } of this.rematch(subscription, viewsNeededFor(subscription))) {
      runner.useKeys(inferred);
      for (const filter of subscription.filters) {
        const result = runner.run(filter, views, views.doem.times.at(-1) ?? START);
        if ('error' in result) throw new WorkError(result.error);
        total.alerts += Math.min(1, result.rows.length);
        total.rows += result.rows.length;
      }
    }
    return total;
  }
}
