import type { Extract } from '../oem/block.js';
import { WorkError } from '../oem/errors.js';
import { implementationOf } from '../schema/descriptor.js';
import type { Body } from './body.js';
import { Content, quoteOpening } from './content.js';
import { detectFormat, detectTextFormat } from './detect.js';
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
}

export interface Reading extends Pick<Parsed, 'document' | 'graph'> {
  readonly pin: Pin;
  readonly warnings: readonly string[];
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

/** Parses a body in the format that the settings choose, else the pinned one, else the one that is detected. */
export async function readDocument(body: Body, options: ReadOptions, pin?: Pin): Promise<Reading> {
  const { encoding, extract } = options;
  const warnings = new Set<string>();
  const warn = (warning: string): void => void warnings.add(warning);
  const content = new Content(body, { encoding, earlier: pin, warn });
  const chosen = chosenFormat(options);
  const pinned = pin?.extract === extract ? pin : undefined;
  const format = chosen ?? pinned?.format ?? (await (extract ? detectTextFormat(content) : detectFormat(content)));

  const before: Outline = pinned?.format === format ? pinned : {};
  const base = options.keepsLinksRelative ? undefined : baseOf(body.url ?? options.url);
  const parse = await implementationOf(formatNamed(format));
  const parsed = await parse(content, { ...options, base, before, warn, isChosen: chosen !== undefined });

  const { document, graph, labels, closed, page, lists, suspect } = parsed;
  const { labels: earlierLabels = [] } = before;
  if (suspect && earlierLabels.length && !labels?.some((label) => earlierLabels.includes(label))) {
    const cause = `it looks like an error message, with none of the labels that it had (${earlierLabels.slice(0, 5).join(', ')})`;
    throw new WorkError(`${cause}: ${quoteOpening(await content.text())}; if it is right, poll with --force`);
  }
  return {
    document,
    ...(graph && { graph }),
    pin: {
      format,
      labels,
      closed,
      guessed: content.guessedEncoding,
      ...(extract && { extract }),
      ...(page && { page }),
      ...(lists && { lists }),
    },
    warnings: [...warnings],
  };
}
