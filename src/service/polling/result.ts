import type { ChangeCounts } from '../../oem/change.js';
import { formatDate, type Time } from '../../oem/time.js';
import type { PollOutcome } from '../steps/outcome.js';

export interface PollResult extends Pick<PollOutcome, 'summary' | 'alerts' | 'warnings' | 'errors'> {
  readonly status: 'changed' | 'unchanged';
  readonly at: Time;
  readonly changes: ChangeCounts;
}

/** A poll's result as the command prints it and the API gives it. */
export function pollAsJson({ status, at, changes, alerts }: PollResult): object {
  const dated = alerts.map(({ at: time, filter, rows }) =>
    time === undefined ? { filter, rows } : { at: formatDate(time), filter, rows },
  );
  return { status, at: formatDate(at), changes, alerts: dated };
}
