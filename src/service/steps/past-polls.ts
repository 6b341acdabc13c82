// Earlier polls as their filters would have seen them, for a filter that catches up.
import { foldInto, isChangeSet, type LogSpan, replay } from '../../doem/log.js';
import type { Origin } from '../../oem/change.js';
import type { Time } from '../../oem/time.js';
import { type ViewNeeds, Views } from '../../query/views.js';
import { earliestOwedPoll, type QuietChanges, type Span, type State } from '../state.js';
import type { PollHistory } from './inputs.js';
import { splitByPositions } from './settings-change.js';

/** The views at a poll that followed a change of the settings, with the effects of that change in the past. */
function splitViews(log: LogSpan, start: (origin: Origin) => Views, at: Time, positions: readonly Span[]): Views {
  const views = foldInto(log, start, at - 1);
  for (const entry of log.entries) {
    if (!isChangeSet(entry) || entry.at !== at) continue;
    const { bySettings, bySource } = splitByPositions(entry, positions);
    views.apply(bySettings);
    views.apply(bySource);
  }
  return views;
}

/**
 * Yields each stored poll with the views for its filters. An imported poll is given with no views, since it fires no
 * filter.
 */
export async function pastPolls(
  history: PollHistory,
  needs: ViewNeeds,
): Promise<Iterable<{ readonly at: Time; readonly views: Views | undefined }>> {
  const { imports = [], bySettings } = history.state.quiet ?? {};
  const positionsAt = new Map(bySettings);
  const stored = await history.readLog();
  // A split reads the entries again while they are being replayed, which only an array allows.
  const log = positionsAt.size ? { ...stored, entries: [...stored.entries] } : stored;
  const start = (origin: Origin): Views => new Views(origin, needs);
  function* polls(): Generator<{ at: Time; views: Views | undefined }> {
    for (const views of replay(log, start)) {
      const at = views.doem.times.at(-1) ?? -Infinity;
      const positions = positionsAt.get(at);
      if (imports.some(([first, last]) => first <= at && at <= last)) yield { at, views: undefined };
      else yield { at, views: positions ? splitViews(log, start, at, positions) : views };
    }
  }
  return polls();
}

/** The state with more quiet changes, and without those that no filter can come to any more. */
export function withQuietChanges(state: State, added: QuietChanges): State {
  const since = earliestOwedPoll(state);
  const imports = [...(state.quiet?.imports ?? []), ...(added.imports ?? [])].filter(([, last]) => last >= since);
  const bySettings = [...(state.quiet?.bySettings ?? []), ...(added.bySettings ?? [])].filter(([at]) => at >= since);
  return { ...state, quiet: imports.length || bySettings.length ? { imports, bySettings } : undefined };
}
