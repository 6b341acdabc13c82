// Chorel's `events(db, SINCE, RULES, FIELD...)`: what the polls after a time did to the records.
import { describeKey } from '../../diff/key.js';
import { endsWithPath, isGeometry } from '../../diff/rules.js';
import { type EventValue, type PollEvent, recordEvents, type RecordRules } from '../../doem/events.js';
import { describePath, labelPathOf, stepsOf } from '../../doem/location.js';
import { type DoemArc, DoemNode } from '../../doem/node.js';
import type { OemNode } from '../../oem/graph.js';
import { hasMarkup, htmlAsText } from '../../oem/html-text.js';
import { nameOf } from '../../oem/naming.js';
import { clip } from '../../oem/text.js';
import { firstAfter, START, type Time } from '../../oem/time.js';
import { C } from '../../oem/value.js';
import type { Callable } from '../callable.js';
import { asText, asTime, Construct, type Datum, members, scalarOf, timeDatum } from '../datum.js';
import { type ChorelDatabase, ChorelMatch } from './match.js';

/** The labels of the objects that the function gives. */
const LABELS = ['event', 'at', 'record', 'list', 'key', 'field', 'object', 'old', 'new'];

const LONGEST_KEY = 200;

function matcherOf(rules: Datum | undefined, label: string): ((path: string) => boolean) | undefined {
  const written = rules instanceof Construct ? members(rules.field(label)) : [];
  const patterns = written.flatMap((pattern) => asText(scalarOf(pattern)) ?? []);
  return patterns.length ? (path) => patterns.some((pattern) => endsWithPath(path, pattern)) : undefined;
}

/** What a record is known by. An inferred key may be a piece of HTML, whose first line will do. */
function keyOfRecord(record: OemNode, path: string, { keyFields }: ChorelDatabase): string | undefined {
  const key = describeKey(record, keyFields?.(path) ?? []) ?? nameOf(record)?.toString();
  const text = key !== undefined && hasMarkup(key) ? htmlAsText(key).split('\n')[0] : key;
  return text && clip(text, LONGEST_KEY);
}

function toConstruct({ event, at, toRecord, toField, old, new: next }: PollEvent, subject: ChorelDatabase): Construct {
  const { root, clock } = subject.doem;
  const arcs = [...toRecord, ...toField];
  const objectAt = (arc: DoemArc | undefined): ChorelMatch =>
    new ChorelMatch(subject, arc?.child ?? root, arc?.label ?? 'db');
  const valueAt = (value: EventValue, time: Time): Datum => {
    if (value === undefined) return null;
    if (!(value instanceof DoemNode)) return value.map((member) => valueAt(member, time));
    const atom = value.valueAt(time);
    return atom === C ? new ChorelMatch(subject, value, arcs.at(-1)?.label ?? 'db', time) : atom;
  };
  const steps = stepsOf(arcs, (record, path) =>
    subject.keyFields?.(path) ? keyOfRecord(record, path, subject) : undefined,
  );
  const last = steps[toRecord.length - 1];
  const field = steps.slice(toRecord.length);
  // A list that is one value is named as a whole, and not by the member that changed.
  if (Array.isArray(old ?? next)) field.push(...field.splice(-1).map(({ label }) => ({ label })));
  const record = toRecord.at(-1)?.child;
  const key = record && keyOfRecord(record, labelPathOf(toRecord), subject);
  return new Construct([
    ['event', event],
    ['at', timeDatum(at, clock)],
    ['record', objectAt(toRecord.at(-1))],
    ['list', last ? describePath([...steps.slice(0, toRecord.length - 1), { label: last.label }]) : null],
    ['key', key ?? (last && record?.value === C ? (last.name ?? '#1') : null)],
    ['field', describePath(field) || null],
    ['object', objectAt(arcs.at(-1))],
    ['old', valueAt(old, at - 1)],
    ['new', valueAt(next, at)],
  ]);
}

export const EVENTS_FUNCTION: Callable = {
  arity: [2, Infinity],
  takes: 'each',
  givesList: true,
  labels: LABELS,
  paths: 3,
  call([top, since, given, ...watched]) {
    if (!(top instanceof ChorelMatch)) return null;
    const { subject, node } = top;
    const { doem } = subject;
    const time = scalarOf(since) === START ? START : asTime(scalarOf(since), doem.clock);
    if (time === undefined) return null;
    const fields = watched.flatMap((field) => asText(scalarOf(field)) ?? []);
    const isOrdered = matcherOf(given, 'ordered');
    const rules: RecordRules = {
      only: matcherOf(given, 'records'),
      isNested: matcherOf(given, 'nested') ?? (() => false),
      isOrdered: (path) => isGeometry(path) || (isOrdered?.(path) ?? false),
      fields: fields.length ? fields : undefined,
    };
    const kind = given instanceof Construct ? asText(scalarOf(given.field('event'))) : undefined;
    const isWanted = ({ event, toRecord, toField }: PollEvent): boolean =>
      (kind ?? event) === event &&
      (node === doem.root || [...toRecord, ...toField].some(({ child }) => child === node));
    return doem.annotated
      .slice(firstAfter(doem.annotated, time))
      .flatMap((poll) => recordEvents(doem, poll, rules).filter(isWanted))
      .map((event) => toConstruct(event, subject));
  },
  fault: (position) => (position === 0 ? 'this should be an object, as in events(db, t[-1])' : undefined),
};
