import type { Doem } from '../../doem/doem.js';
import { RequestError } from '../../oem/errors.js';
import { formatDate, type Time } from '../../oem/time.js';

/** Throws unless a time is after the last poll. `what` starts the message, and `remedy` ends it. */
export function requireLater(at: Time, lastPoll: Time | undefined, what: string, remedy = ''): void {
  if (lastPoll === undefined || at > lastPoll) return;
  throw new RequestError(
    `${what} ${formatDate(at)}, which is not after the last poll at ${formatDate(lastPoll)}; polling times only increase${remedy}`,
  );
}

/** Throws if a history came from a history file whose times are integers. */
export function requireDates(doem: Doem, name: string): void {
  if (doem.clock !== 'dates')
    throw new RequestError(`the times of "${name}" are integers, so a poll cannot add to its history`);
}
