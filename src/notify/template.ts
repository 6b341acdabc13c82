import { createRequire } from 'node:module';
import type * as LiquidJs from 'liquidjs';
import { type Document, type Fields, isFields } from '../oem/document.js';
import { messageOf } from '../oem/errors.js';
import { formatJson } from '../oem/json.js';
import { clip, oneLine } from '../oem/text.js';
import { deltaOf } from './content/delta.js';
import { deltaText, plainMarkup } from './content/lines.js';
import { readableText } from './content/readable.js';
import { partsOfRow } from './content/row.js';
import { subjectOf } from './content/subject.js';
import { type Excerpt, firstRows } from './excerpt.js';
import { explanation, headline, type Message, rowCount } from './message.js';
import { cellText } from './table.js';

/** Escapes a source's text for the place where a template's output is going. */
export type Escape = (text: string) => string;

/** `include`, `render` and `layout` read files; `echo` and `cycle` print without escaping. */
const FORBIDDEN_TAGS = ['include', 'render', 'layout', 'echo', 'cycle'];
const engines = new Map<Escape, LiquidJs.Liquid>();

export const verbatim: Escape = (text) => text;

const CHANGE_ROOM = { change: 600, context: 60 };

/** The change in a row, as the usual message shows it. */
function changeIn(row: Document): string {
  const pairs = isFields(row) ? partsOfRow(row, undefined).pairs : [];
  return pairs
    .map((pair) => deltaText(deltaOf(pair.old, pair.new, pair.label), plainMarkup(verbatim), CHANGE_ROOM))
    .join('; ');
}

function createEngine(escape: Escape): LiquidJs.Liquid {
  // Liquid is required late, since most workspaces have no template, and synchronously, as settings are checked.
  const { Liquid, toValue } = createRequire(import.meta.url)('liquidjs') as typeof LiquidJs;
  const engine = new Liquid({
    templates: {},
    ownPropertyOnly: true,
    strictFilters: true,
    renderLimit: 1000,
    memoryLimit: 1e7,
    outputEscape: (value) => escape(cellText((toValue(value) as Document | undefined) ?? undefined)),
  });
  for (const tag of FORBIDDEN_TAGS) delete engine.tags[tag];
  engine.registerFilter('json', { raw: escape === inJson, handler: (value) => formatJson(toValue(value) ?? null) });
  engine.registerFilter('change', (row) => changeIn(toValue(row) as Document));
  engine.registerFilter('readable', (value) => readableText((toValue(value) as Document | undefined) ?? '', 'html'));
  return engine;
}

function engineFor(escape: Escape): LiquidJs.Liquid {
  const engine = engines.get(escape) ?? createEngine(escape);
  engines.set(escape, engine);
  return engine;
}

/** Escapes a value that stands between quotes in JSON. The filter `json` gives a whole value instead. */
export const inJson: Escape = (text) => JSON.stringify(text).slice(1, -1);

/** What is wrong with a template, if anything. */
export function templateFault(template: string): string | undefined {
  try {
    engineFor(verbatim).parse(template);
    return undefined;
  } catch (error) {
    return messageOf(error).replace(/tag "(\w+)" not found/, (all, tag: string) =>
      FORBIDDEN_TAGS.includes(tag) ? `the tag "${tag}" is not allowed` : all,
    );
  }
}

/** As in a table, a selected record's fields can be read from its row. They stay out of the row's JSON. */
function spread(row: Fields): Fields {
  const fields = Object.values(row).flatMap((value) => (isFields(value) ? Object.entries(value) : []));
  const copy = { ...row };
  for (const [label, value] of fields) if (!Object.hasOwn(copy, label)) Object.defineProperty(copy, label, { value });
  return copy;
}

export class TemplateError extends Error {}

export function renderTemplate(
  template: string,
  { message, alerts: shown, omitted }: Excerpt,
  escape: Escape,
  timezone: string,
): string {
  const { type, timestamp, data } = message;
  const alerts = shown.map((alert) => ({ ...alert, rows: alert.rows.map(spread) }));
  const rows = alerts.flatMap((alert) => alert.rows);
  const scope = {
    ...data,
    type,
    timestamp,
    alerts,
    rows,
    omitted,
    count: rowCount(message),
    title: headline(message),
    subject: subjectOf(message),
    records: alerts.flatMap((alert) => alert.rows.map((_, i) => alert.records?.[i] ?? {})),
    explanation: explanation(message),
  };
  const engine = engineFor(escape);
  try {
    engine.options.timezoneOffset = timezone;
    return engine.parseAndRenderSync(template, scope) as string;
  } catch (error) {
    throw new TemplateError(messageOf(error));
  }
}

/** An email's subject or a notification's title, by the user's template if there is one. */
export function renderSubject(message: Message, template: string | undefined, timezone: string): string {
  const subject = template ? renderTemplate(template, firstRows(message), verbatim, timezone) : subjectOf(message);
  return clip(oneLine(subject).trim(), 200);
}
