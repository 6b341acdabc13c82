// One line that says what happened: an email's subject, a chat's first line, an alert's name in a list.
import { formatJson } from '../../oem/json.js';
import { clip, counted, oneLine } from '../../oem/text.js';
import { UNCHANGED_SINCE } from '../../query/chorel/events.js';
import { type AlertData, alertsIn, givenFilterName, type Message, type SubscriptionInfo } from '../message.js';
import { arrowBetween, type Delta, type FieldChange } from './delta.js';
import { entriesOf, type Entry, isSectionHeading, textOfBlock } from './entries.js';
import { groupRows, type RowGroup } from './groups.js';
import type { RowEvent } from './row.js';

/** A phone shows about half of this, so what matters most comes first. */
const ROOM = 90;
const LONGEST_NAME = 60;
const LONGEST_VALUE = 30;
/** No subject has room for more entries than these. */
const MOST_ENTRIES = 6;
const MOST_BLOCKS = 100;

const EVENT_WORDS: Readonly<Record<RowEvent, string>> = {
  added: 'new',
  returned: 'returned',
  removed: 'removed',
  changed: 'changed',
  stale: 'stale',
};

/** What happened, and whether that is said of something that has a name. If not, the subscription's name goes first. */
interface Summary {
  readonly text: string;
  readonly names: readonly string[];
}

export const titleOrName = ({ subscription, subscriptionTitle }: SubscriptionInfo): string =>
  subscriptionTitle ?? subscription;

/** As many of the items as there is room for, and at least one. `total` counts those that are not given too. */
function listed(items: readonly string[], room: number, total = items.length): string {
  let count = 1;
  while (count < items.length && items.slice(0, count + 1).join(', ').length <= room) count++;
  const more = total - count;
  return items.slice(0, count).join(', ') + (more > 0 ? ` and ${more.toLocaleString('en')} more` : '');
}

/** A change in a few words, if it can be told so. */
function briefly(delta: Delta): string | undefined {
  const isShort = (text: string | undefined): boolean => (text?.length ?? 0) <= LONGEST_VALUE;
  if (delta.kind === 'values') {
    const { old, new: next } = delta;
    if (old === undefined) return next && (isShort(next) ? `${next} added` : 'added');
    if (next === undefined) return isShort(old) ? `${old} removed` : 'removed';
    return isShort(old) && isShort(next) ? `${old} ${arrowBetween(old, next)} ${next}` : undefined;
  }
  const [was, is, ...more] = delta.words.filter(({ mark }) => mark);
  const isOneSwap = was?.mark === 'removed' && is === delta.words[delta.words.indexOf(was) + 1] && !more.length;
  return is && isOneSwap && isShort(was.text) && isShort(is.text)
    ? `"${was.text}" ${arrowBetween(was.text, is.text)} "${is.text}"`
    : undefined;
}

function describeChange({ label, delta }: FieldChange): string {
  return `${clip(label, LONGEST_NAME)} ${briefly(delta) ?? 'changed'}`.trim();
}

function namesIn(entries: readonly Entry[]): string[] {
  return entries.flatMap(({ name }) => (name ? [clip(name, LONGEST_NAME)] : []));
}

function describeText(alerts: readonly AlertData[]): Summary {
  const entries = alerts.flatMap((alert) => entriesOf(alert, groupRows(alert).slice(0, MOST_BLOCKS)));
  const total = alerts.reduce((sum, { rows }) => sum + rows.length, 0);
  const headings = [...new Set(entries.map(({ name }) => name))];
  const [first] = entries;
  const event = entries.every((entry) => entry.event === first?.event) ? first?.event : undefined;
  if (!headings.includes(undefined)) {
    // A section has come or gone only if its heading has too.
    const isWhole = headings.every((name) => entries.some((entry) => entry.name === name && isSectionHeading(entry)));
    const quoted = headings.map((name = '') => `"${clip(name, LONGEST_NAME)}"`);
    if (total > entries.length) return { text: `${counted(total, 'passage')} changed, as in ${quoted[0]}`, names: [] };
    return { text: `${listed(quoted, ROOM / 2)} ${isWhole && event ? event : 'changed'}`, names: [] };
  }
  if (!first || total > 1) return { text: `${counted(total, 'passage')} ${event ?? 'changed'}`, names: [] };
  const [change] = first.changes;
  if (change) return { text: briefly(change.delta) ?? 'the text changed', names: [] };
  return { text: `"${clip(textOfBlock(first) ?? '', LONGEST_NAME)}" ${first.event ?? 'changed'}`, names: [] };
}

interface AlertGroup {
  readonly alert: AlertData;
  readonly group: RowGroup;
}

const entryAt = ({ alert, group }: AlertGroup): Entry[] => entriesOf(alert, [group]);

function describeOneRecord(groups: readonly AlertGroup[]): Summary {
  const entries = groups.slice(0, MOST_ENTRIES).flatMap(entryAt);
  const names = namesIn(entries).slice(0, 1);
  // A query's old and new value have no field, so the filter's name has to say what they are.
  const filter = groups[0] ? givenFilterName(groups[0].alert) : '';
  const changes = entries.flatMap((entry) =>
    entry.changes.map((change) => ({ ...change, label: change.label || filter })),
  );
  const text = listed([...new Set(changes.map(describeChange))], ROOM - (names[0]?.length ?? 0));
  return { text: [...names, text].join(': '), names };
}

/** Several filters may have found the same record, which counts once. Within one alert, every group is another record. */
function distinctRecords(all: readonly AlertGroup[]): AlertGroup[] {
  const firstFinders = new Map<string, AlertData>();
  return all.filter(({ alert, group: { event, record, rest } }) => {
    const key = `${event} ${record.path ?? record.name ?? formatJson(rest)}`;
    if (!firstFinders.has(key)) firstFinders.set(key, alert);
    return firstFinders.get(key) === alert;
  });
}

function describeRecords(all: readonly AlertGroup[]): Summary {
  const distinct = all[0]?.alert === all.at(-1)?.alert ? all : distinctRecords(all);
  if (distinct.length === 1 && all.every(({ group }) => group.pairs.length)) return describeOneRecord(all);
  const events = Object.entries(EVENT_WORDS).map(([event, word]) => ({
    word,
    found: distinct.filter(({ group }) => group.event === event),
  }));
  const counts = events.flatMap(({ word, found }) =>
    found.length ? [`${found.length.toLocaleString('en')} ${word}`] : [],
  );
  const names = namesIn(
    events
      .flatMap(({ found }) => found.slice(0, MOST_ENTRIES))
      .slice(0, MOST_ENTRIES)
      .flatMap(entryAt),
  );
  const text = counts.join(', ');
  return { text: names.length ? `${text}: ${listed(names, ROOM - text.length, distinct.length)}` : text, names };
}

/** The rows of a query tell no event, so the filter's name stands for what happened. `told` are named already. */
function describeQuery(alert: AlertData, groups: readonly RowGroup[], told: readonly string[]): Summary {
  const since = alert.on === 'stale' ? alert.rows[0]?.[UNCHANGED_SINCE] : undefined;
  if (typeof since === 'string')
    return { text: `no change since ${since.slice(0, 16).replace('T', ' ')} UTC`, names: [] };
  const entries = entriesOf(alert, groups.slice(0, MOST_ENTRIES));
  const names = [...new Set(namesIn(entries))];
  const filter = givenFilterName(alert);
  if (names.length && names.every((name) => told.includes(name))) return { text: filter, names };
  const [only] = groups.length === 1 ? entries : [];
  const values = only?.fields.map(({ label, text }) => `${label} ${text}`).join(', ') ?? '';
  const detail = values && values.length <= 2 * LONGEST_VALUE ? values : undefined;
  if (!names.length) {
    const rows = detail ?? counted(groups.length, 'row');
    return { text: filter ? `${filter} (${rows})` : rows, names };
  }
  const found = listed(names, ROOM - filter.length, names.length + groups.length - entries.length);
  return { text: `${filter && `${filter}: `}${found}${detail ? ` (${detail})` : ''}`, names };
}

function describeAlerts(alerts: readonly AlertData[]): Summary {
  const texts = alerts.filter(({ isText }) => isText);
  const withEvent: AlertGroup[] = [];
  const queries: { alert: AlertData; groups: RowGroup[] }[] = [];
  for (const alert of alerts.filter(({ isText }) => !isText)) {
    const groups = groupRows(alert);
    if (groups.every(({ event }) => event)) for (const group of groups) withEvent.push({ alert, group });
    else queries.push({ alert, groups });
  }
  const parts = [
    ...(texts.length ? [describeText(texts)] : []),
    ...(withEvent.length ? [describeRecords(withEvent)] : []),
  ];
  for (const { alert, groups } of queries)
    parts.push(
      describeQuery(
        alert,
        groups,
        parts.flatMap(({ names }) => names),
      ),
    );
  return { text: clip(parts.flatMap(({ text }) => text || []).join('; '), 2 * ROOM), names: parts[0]?.names ?? [] };
}

/** Puts the subscription's title before a summary or, if it has none and the summary names no record, its name. */
function withSubscriptionName(subscription: SubscriptionInfo, { text, names }: Summary): string {
  const title = clip(titleOrName(subscription), LONGEST_NAME);
  if (!names.length) return `${title}: ${text}`;
  // A product's page is often given the product's name for its title.
  const isRepeated = names.length === 1 && names.some((name) => title.includes(name) || name.includes(title));
  return subscription.subscriptionTitle === undefined || isRepeated ? text : `${title} – ${text}`;
}

function describeMessage(message: Message): string {
  const { type, data } = message;
  if (type === 'qss.failing') return `${titleOrName(data)} is ${data.reminder ? 'still ' : ''}failing`;
  if (type === 'qss.recovered') return `${titleOrName(data)} has recovered`;
  if (type === 'qss.undelivered') return `${titleOrName(data)}: an alert was not delivered`;
  if (type === 'qss.test') return `${titleOrName(data)}: a test alert`;
  const alerts = alertsIn(message);
  const [first] = alerts;
  if (first && type !== 'qss.digest') return withSubscriptionName(first, describeAlerts(alerts));
  return `${counted(alerts.length, 'alert')} from ${listed([...new Set(alerts.map(titleOrName))], ROOM)}`;
}

/** A message is rendered several times to find what fits, and its subject takes a look at all its rows. */
const subjects = new WeakMap<Message, string>();

export function subjectOf(message: Message): string {
  const subject = subjects.get(message) ?? oneLine(describeMessage(message));
  subjects.set(message, subject);
  return subject;
}
