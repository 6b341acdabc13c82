import type { Extract } from '../oem/block.js';
import { WorkError } from '../oem/errors.js';
import type { Body } from './body.js';
import { decode } from './decode.js';
import {
  contradicts,
  detectFormat,
  detectTextFormat,
  type FormatName,
  FORMATS,
  lookOf,
  looksLikeLines,
  parserOf,
} from './formats.js';
import type { FormatOptions, Outline, Parsed } from './parsers/parser.js';
import { mayNeedNormalizing, normalized } from './normalize.js';

export interface ReadOptions extends FormatOptions {
  readonly format?: string | undefined;
  readonly encoding?: string | undefined;
  /** Where the body belongs, if it does not say. */
  readonly url?: string | undefined;
  /** Its address holds a secret, which a link made absolute would carry into the history. */
  readonly keepsLinksRelative?: boolean | undefined;
}

/** What the last good poll found the source to be. A body that is something else is an error, not a change. */
export interface Pin extends Outline {
  readonly format: FormatName;
  readonly extract?: Extract | undefined;
  /** The encoding that had to be guessed. */
  readonly guessed?: string | undefined;
}

export interface Reading extends Pick<Parsed, 'document' | 'graph' | 'rules'> {
  readonly pin: Pin;
  readonly warnings: readonly string[];
}

const BARE_ERROR =
  /^\s*(error:? )?(\d{3}:? )?(internal server error|bad gateway|service (temporarily )?unavailable|gateway time-?out|too many requests)\W*$/i;

function opening(text: string): string {
  const line = text.trimStart().slice(0, 200).replace(/\s+/g, ' ').trim();
  return JSON.stringify(line.length > 80 ? `${line.slice(0, 80)}…` : line);
}

/** Links must not take over a login or a token. */
export function baseOf(url: string | undefined): string | undefined {
  if (url === undefined || !URL.canParse(url)) return undefined;
  const { origin, pathname, search } = new URL(url);
  return origin + pathname + (/token|key|secret|auth|sig|pass|=[^&]{12}/i.test(search) ? '' : search);
}

export async function readDocument(body: Body, options: ReadOptions, pin?: Pin): Promise<Reading> {
  const warnings = new Set<string>();
  const warn = (warning: string): void => void warnings.add(warning);
  const { text, guessed = pin?.guessed } = await decode(body, options.encoding, warn, pin?.guessed);
  if (!/\S/.test(text)) throw new WorkError('it is empty');
  if (pin && BARE_ERROR.test(text.slice(0, 200)))
    throw new WorkError(`it is an error message: ${opening(text)}; if it is right, poll with --force`);
  const { select, fields, remove, extract } = options;
  const needsPage = (select ?? fields ?? remove) !== undefined || extract === 'product';
  const given = (options.format as FormatName | undefined) ?? (needsPage ? 'html' : undefined);
  const pinned = pin?.extract === extract ? pin?.format : undefined;
  const format = given ?? pinned ?? (extract ? detectTextFormat(body, text) : detectFormat(body, text));
  const look = lookOf(text);
  if (contradicts(look, format)) {
    const remedy = !given && look !== 'HTML' ? '; if that is right, set source.format' : '';
    throw new WorkError(`it is ${look}, where ${FORMATS[format].title} was expected: ${opening(text)}${remedy}`);
  }
  const before: Outline = pin?.format === format && pin.extract === extract ? pin : {};
  const base = options.keepsLinksRelative ? undefined : baseOf(body.url ?? options.url);
  let parsed: Parsed;
  try {
    parsed = (await parserOf(format))(text, { ...options, base, before, warn });
  } catch (error) {
    if (!(error instanceof WorkError) || format !== 'json' || !looksLikeLines(text)) throw error;
    throw new WorkError(`it has a JSON text on each line; source.format: jsonl reads that`);
  }
  const { document, graph, rules, labels, closed, page, suspect } = parsed;
  if (suspect && before.labels?.length && !labels?.some((label) => before.labels!.includes(label))) {
    const cause = `it looks like an error message, with none of the labels that it had (${before.labels.slice(0, 5).join(', ')})`;
    throw new WorkError(`${cause}: ${opening(text)}; if it is right, poll with --force`);
  }
  return {
    document: mayNeedNormalizing(text) ? normalized(document) : document,
    ...(graph && { graph }),
    ...(rules && { rules }),
    pin: { format, labels, closed, guessed, ...(extract && { extract }), ...(page && { page }) },
    warnings: [...warnings],
  };
}
