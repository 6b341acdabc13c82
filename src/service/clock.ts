// A clock can be wrong and be set right. What was stored meanwhile must not put the work off until that time comes.
import { SECOND, type Time } from '../oem/time.js';

/** The clocks of machines that share a store differ by about this much at most. */
const TOLERANCE = 5 * SECOND;

/** Whether a time that was read from a clock lies in the future, so that either that clock or this one was wrong. */
export function isAhead(time: Time | undefined, now: Time): boolean {
  return time !== undefined && time > now + TOLERANCE;
}
