// Reads the pages of a source as one document.
import { suggestion } from '../../oem/diagnostic.js';
import { type Document, getField, isAtom, isFields, setField } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { formatJson } from '../../oem/json.js';
import { idLikeness, IdLikeness } from '../../oem/naming.js';
import { tooLargeUnpacked } from '../body.js';
import type { Correction } from '../correction.js';
import { membersAt, recordsPathOf } from './record-list.js';
import type { Bodies } from '../parts.js';
import { type Pin, readDocument, type Reading, type ReadOptions } from '../read.js';
import type { SimpleSource } from '../source.js';

/** The pin for a page after the first, which may lack some of the first one's fields and has its own main content. */
export function laterPagePin(pin: Pin): Pin {
  return pin.format === 'html'
    ? { ...pin, labels: undefined, page: pin.page && { ...pin.page, choice: undefined } }
    : pin;
}

const isIdentified = (member: Document): boolean =>
  isFields(member) && Object.keys(member).some((label) => idLikeness(label) <= IdLikeness.Handle);

/** Joins each later page to the pages before it. */
class PageJoiner {
  /** The paths of the lists from which repeats were left out, which the first release kept. */
  readonly corrections = new Set<Correction>();
  private readonly recordsPath: string | undefined;
  /** For each list beside the records, its identified members so far, as JSON. */
  private readonly known = new Map<string, Set<string>>();

  constructor(
    private readonly first: Document,
    private readonly marksLists: boolean,
    keyed: readonly string[],
  ) {
    this.recordsPath = recordsPathOf(first, keyed);
  }

  join(earlier: Document, later: Document, path = ''): Document {
    if (Array.isArray(earlier) || Array.isArray(later)) {
      const before = this.membersOf(earlier);
      return [...before, ...this.newMembers(before, this.membersOf(later), path)];
    }
    if (isAtom(earlier) || isAtom(later)) return isAtom(earlier) && !isAtom(later) ? later : earlier;
    const fields = { ...earlier };
    for (const [label, value] of Object.entries(later)) {
      const before = getField(fields, label);
      // XML does not mark a list of one.
      const lone =
        !this.marksLists && [before, value].every((part) => isFields(part) && Object.values(part).every(isAtom));
      setField(
        fields,
        label,
        before === undefined ? value : this.join(lone ? [before] : before, value, `${path}.${label}`),
      );
    }
    return fields;
  }

  private membersOf(part: Document): Document[] {
    if (Array.isArray(part)) return part;
    return isFields(part) || (!this.marksLists && part) ? [part] : [];
  }

  private newMembers(before: readonly Document[], members: readonly Document[], path: string): Document[] {
    const jsonOf = (list: readonly Document[]): string[] =>
      list.filter(isIdentified).map((member) => formatJson(member));
    // A record that moved to the next page between two fetches is on both pages.
    const lastPage = new Set(jsonOf(before.slice(-members.length)));
    const fresh = members.filter((member) => !lastPage.has(formatJson(member)));
    const isRepeated = formatJson(members) === formatJson(membersAt(this.first, path));
    // The list that looks most like the records may still be one that every page repeats.
    if (!path || (path === this.recordsPath && !(isRepeated && members.some(isFields)))) return fresh;
    // Facets come with every page, and a related resource with each page that refers to it.
    const known = this.known.get(path) ?? new Set(jsonOf(before));
    this.known.set(path, known);
    const unknown = isRepeated ? [] : fresh.filter((member) => !known.has(formatJson(member)));
    for (const json of jsonOf(unknown)) known.add(json);
    if (unknown.length < fresh.length) this.corrections.add(`.${path.slice(1)}`);
    return unknown;
  }
}

/** The document without the field at a dotted path. */
function without(document: Document, path: string): Document {
  if (!isFields(document)) return document;
  const [firstStep = path] = path.split('.');
  const label = Object.hasOwn(document, path) ? path : firstStep;
  const value = getField(document, label);
  if (value === undefined) return document;
  const fields = { ...document };
  if (label === path) delete fields[label];
  else setField(fields, label, without(value, path.slice(label.length + 1)));
  return fields;
}

/** The pages as one document: their lists joined, other values as on the first, and the way to the next page left out. */
export async function readPages(
  [firstBody, ...laterBodies]: Bodies,
  source: SimpleSource,
  options: ReadOptions,
  pin?: Pin,
): Promise<Reading> {
  const first = await readDocument(firstBody, options, pin);
  if (!source.pages) return first;
  const { format } = first.pin;
  const pointer = format === 'html' ? undefined : (source.pages.next ?? source.pages.cursor);
  let { document, size } = first;
  const joiner = new PageJoiner(document, format !== 'xml', options.lists);
  const corrections = [...first.corrections];
  const warnings = new Set(first.warnings);
  let holder: Document | undefined = document;
  for (const label of !laterBodies.length ? (pointer?.split('.') ?? []) : []) {
    const hint = isFields(holder) && !(label in holder) && suggestion(label, Object.keys(holder));
    if (hint) warnings.add(`it has no "${label}", so only its first page was read (source.pages)${hint}`);
    holder = isFields(holder) ? getField(holder, label) : undefined;
  }
  for (const [i, body] of laterBodies.entries()) {
    const page = await readDocument(body, options, laterPagePin(first.pin)).catch((error: unknown) => {
      throw error instanceof WorkError ? new WorkError(`page ${i + 2}: ${error.message}`) : error;
    });
    size += page.size;
    if (size > options.maxBytes) throw tooLargeUnpacked(options.maxBytes);
    document = joiner.join(document, page.document);
    corrections.push(...page.corrections);
    for (const warning of page.warnings) warnings.add(warning);
  }
  return {
    ...first,
    document: pointer === undefined ? document : without(document, pointer),
    warnings: [...warnings],
    corrections: [...corrections, ...joiner.corrections],
    size,
  };
}
