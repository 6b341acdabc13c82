import type { Extract } from '../oem/block.js';
import { isStackOverflow, WorkError } from '../oem/errors.js';
import { implementationOf } from '../schema/descriptor.js';
import type { Body } from './body.js';
import { Content, quoteOpening } from './content.js';
import { type Correction, EDITION, isOutdated } from './correction.js';
import { binaryFormatOf, dataIn, detectFormat, detectTextFormat } from './detect.js';
import { unpack } from './packed/unpack.js';
import { lookOf } from './looks.js';
import type { FormatRules } from './format.js';
import { type FormatName, formatNamed, isFormatName } from './formats.js';
import type { FormatOptions, Outline, Parsed } from './parsers/parser.js';

export interface ReadOptions extends FormatOptions {
  readonly format?: string | undefined;
  readonly encoding?: string | undefined;
  /** The source's URL, which relative links start from if the body has none of its own. */
  readonly url?: string | undefined;
  /** The source's URL holds a secret, which a link made absolute would carry into the history. */
  readonly keepsLinksRelative?: boolean | undefined;
}

/** What the last good poll found the source to be. A body that is something else is an error, not a change. */
export interface Pin extends Outline {
  readonly format: FormatName;
  readonly extract?: Extract | undefined;
  /** The encoding that had to be guessed. */
  readonly guessed?: string | undefined;
  /** The edition of the readers. See correction.ts. */
  readonly edition?: number | undefined;
}

export interface Reading extends Pick<Parsed, 'document' | 'graph'> {
  readonly pin: Pin;
  readonly warnings: readonly string[];
  readonly corrections: readonly Correction[];
  /** The body's size, unpacked. */
  readonly size: number;
}

/** How the records of a source that was read in this way are matched, where the settings do not say. */
export function rulesOf({ format, extract }: Pin): FormatRules {
  return formatNamed(format).rules?.(extract) ?? {};
}

/** The base for relative links: the URL without a login or a token, which the links must not take over. */
export function baseOf(url: string | undefined): string | undefined {
  if (url === undefined || !URL.canParse(url)) return undefined;
  const { origin, pathname, search } = new URL(url);
  return origin + pathname + (/token|key|secret|auth|sig|pass|=[^&]{12}/i.test(search) ? '' : search);
}

/** The format that the settings name or imply, if they do. */
function chosenFormat({ format, select, fields, remove, extract }: ReadOptions): FormatName | undefined {
  if (format !== undefined && isFormatName(format)) return format;
  return (select ?? fields ?? remove) !== undefined || extract === 'product' ? 'html' : undefined;
}

/** Whether a text is JSON only once it is taken out of a call or the like. */
async function isWrappedJson(content: Content): Promise<boolean> {
  const text = await content.text();
  return lookOf(text) === undefined && lookOf(dataIn(text)) === 'JSON';
}

/** Whether the first release has pinned a format that the source never had. It read a PDF as text, and JSONP as a table. */
async function isMispinned(content: Content, pin: Pin | undefined): Promise<boolean> {
  if (!isOutdated(pin)) return false;
  if (content.body.isCorrected || binaryFormatOf(content)) return true;
  return pin?.format === 'csv' && isWrappedJson(content);
}

/** The format in place of one that the first release's `qss add` has written for such a source. */
async function inPlaceOf(chosen: FormatName, content: Content): Promise<FormatName | undefined> {
  const binary = binaryFormatOf(content);
  if (chosen === 'text') return binary;
  return chosen === 'csv' && !binary && (await isWrappedJson(content)) ? 'json' : undefined;
}

/** The format that the settings choose, else the pinned one, else the one that is detected. */
async function formatOf(content: Content, options: ReadOptions, pin: Pin | undefined): Promise<FormatName> {
  const chosen = chosenFormat(options);
  if (chosen) return (pin?.format === chosen ? undefined : await inPlaceOf(chosen, content)) ?? chosen;
  return pin?.format ?? (options.extract ? detectTextFormat(content) : detectFormat(content));
}

/** What a body holds for the format that the settings choose. */
export async function unpackFor(body: Body, options: ReadOptions): Promise<Body> {
  const chosen = chosenFormat(options);
  return chosen && formatNamed(chosen).keepsPacked ? body : unpack(body, options.maxBytes);
}

/** A pattern that repeats a group runs out of stack on a single value of many megabytes. */
async function withinStack(parse: () => Parsed | Promise<Parsed>): Promise<Parsed> {
  try {
    return await parse();
  } catch (error) {
    if (!isStackOverflow(error)) throw error;
    throw new WorkError('a part of it is too long, or nested too deeply, to be read', { cause: error });
  }
}

/** Parses a body. `pin` is what the last good poll found, if there was one. */
export async function readDocument(packed: Body, options: ReadOptions, pin?: Pin): Promise<Reading> {
  const { encoding, extract } = options;
  const body = await unpackFor(packed, options);
  const warnings = new Set<string>();
  const corrections = new Set<Correction>();
  const warn = (warning: string): void => void warnings.add(warning);
  const noteCorrection = (correction: Correction): void => void corrections.add(correction);
  const content = new Content(body, { encoding, earlier: pin, warn, noteCorrection });
  const hasWrongPin = await isMispinned(content, pin);
  const pinned = pin?.extract === extract && !hasWrongPin ? pin : undefined;
  const format = await formatOf(content, options, pinned);
  if (hasWrongPin || body.isCorrected || formatNamed(format).binary) noteCorrection('document');

  const before: Outline = pinned?.format === format ? pinned : {};
  const base = options.keepsLinksRelative ? undefined : baseOf(body.url ?? options.url);
  const parse = await implementationOf(formatNamed(format));
  const isChosen = chosenFormat(options) !== undefined;
  const context = { ...options, base, before, warn, noteCorrection, isChosen };
  const { document, graph, suspect, ...outline } = await withinStack(() => parse(content, context));

  // Labels that were stored garbled say nothing of those that are read now.
  const { labels: earlierLabels = [] } = isOutdated(pin) && corrections.has('letters') ? {} : before;
  if (suspect && earlierLabels.length && !outline.labels?.some((label) => earlierLabels.includes(label))) {
    const cause = `it looks like an error message, with none of the labels that it had (${earlierLabels.slice(0, 5).join(', ')})`;
    throw new WorkError(`${cause}: ${quoteOpening(await content.text())}; if it is right, poll with --force`);
  }
  return {
    document,
    ...(graph && { graph }),
    pin: { format, ...outline, guessed: content.guessedEncoding, ...(extract && { extract }), edition: EDITION },
    warnings: [...warnings],
    corrections: [...corrections],
    size: body.bytes.length,
  };
}
