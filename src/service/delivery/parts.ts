// A message that is too large for its receiver goes in parts, each with some of its rows and an id of its own.
import { alertsIn, type FilterRows, type Message, rowCount } from '../../notify/message.js';
import { formatJson } from '../../oem/json.js';
import type { PartsProgress } from '../state.js';

/** Once this many rows have been refused by themselves, the receiver is taken to accept none. */
const MOST_REFUSED_ROWS = 10;

/** The rows from `start` up to, but not including, `end`. The rows of a digest are counted through all its alerts. */
interface RowRange {
  readonly start: number;
  readonly end: number;
  /** The characters that they take. */
  readonly size: number;
}

/** The rows of the next part: as many as fit, and at least one. With no progress yet, that is all of them. */
export function nextRows(message: Message, { next = 0, size: room = Infinity }: Partial<PartsProgress> = {}): RowRange {
  const rows = alertsIn(message).flatMap(({ rows: own, records }) => own.map((row, i) => [row, records?.[i]]));
  let end = next;
  let size = 0;
  for (const row of rows.slice(next)) {
    const { length } = formatJson(row);
    if (end > next && size + length > room) break;
    size += length;
    end++;
  }
  return { start: next, end, size };
}

/** The message with only the rows whose positions pass a test. */
export function withRows(message: Message, isKept: (position: number) => boolean): Message {
  let passed = 0;
  const narrowed = <A extends FilterRows>(alert: A): A => {
    const offset = passed;
    const isOwnKept = (_: unknown, i: number): boolean => isKept(offset + i);
    passed += alert.rows.length;
    return { ...alert, rows: alert.rows.filter(isOwnKept), records: alert.records?.filter(isOwnKept) };
  };
  if (message.type === 'qss.alert') return { ...message, data: narrowed(message.data) };
  if (message.type !== 'qss.digest') return message;
  return { ...message, data: { alerts: message.data.alerts.map(narrowed).filter(({ rows }) => rows.length) } };
}

/** The part with these rows. Its id follows from them, so that every attempt has the same. */
export function partOf(id: string, message: Message, { start, end }: RowRange): { id: string; message: Message } {
  const part = { of: id, first: start + 1, last: end, total: rowCount(message) };
  const { data, ...rest } = withRows(message, (position) => position >= start && position < end);
  return {
    id: `${id}_${part.first}-${part.last}`,
    message: { ...rest, data: { ...data, part } } as unknown as Message,
  };
}

/** The progress after these rows have been refused as too large: the parts get smaller, or a single row is passed over. */
export function afterRefusal(
  { start, end, size }: RowRange,
  before: PartsProgress | undefined,
  receiver: string,
): PartsProgress {
  const refused = before?.refused ?? [];
  if (end - start > 1) return { receiver, next: start, size: Math.ceil(size / 2), refused };
  return { receiver, next: end, size: before?.size ?? size, refused: [...refused, start] };
}

/** Whether there is no further part to try. */
export function isOver(message: Message, { next, refused }: PartsProgress): boolean {
  return next >= rowCount(message) || refused.length >= MOST_REFUSED_ROWS;
}

/** The message with the rows that have not been accepted. Returns undefined if none has been. */
export function restOf(message: Message, { next, refused }: PartsProgress): Message | undefined {
  if (next <= refused.length) return undefined;
  return withRows(message, (position) => position >= next || refused.includes(position));
}
