// Reads the pages of a source as one document.
import { suggestion } from '../oem/diagnostic.js';
import { type Document, getField, isAtom, isFields, setField } from '../oem/document.js';
import { WorkError } from '../oem/errors.js';
import { formatJson } from '../oem/json.js';
import { idLikeness, IdLikeness } from '../oem/naming.js';
import type { Bodies } from './parts.js';
import { type Pin, readDocument, type Reading, type ReadOptions } from './read.js';
import type { SimpleSource } from './source.js';

/** The pin for a page after the first, which may lack some of the first one's fields and has its own main content. */
export function laterPagePin(pin: Pin): Pin {
  return pin.format === 'html'
    ? { ...pin, labels: undefined, page: pin.page && { ...pin.page, choice: undefined } }
    : pin;
}

function joined(earlier: Document, later: Document, marksLists: boolean): Document {
  if (Array.isArray(earlier) || Array.isArray(later)) {
    const members = (part: Document): Document[] => {
      if (Array.isArray(part)) return part;
      return isFields(part) || (!marksLists && part) ? [part] : [];
    };
    // A record that moved to the next page between two fetches is on both pages.
    const identified = (member: Document): boolean =>
      isFields(member) && Object.keys(member).some((label) => idLikeness(label) <= IdLikeness.Handle);
    const seen = new Set(
      members(earlier)
        .slice(-members(later).length)
        .filter(identified)
        .map((member) => formatJson(member)),
    );
    return [...members(earlier), ...members(later).filter((member) => !seen.has(formatJson(member)))];
  }
  if (isAtom(earlier) || isAtom(later)) return isAtom(earlier) && !isAtom(later) ? later : earlier;
  const fields = { ...earlier };
  for (const [label, value] of Object.entries(later)) {
    const before = getField(fields, label);
    // XML does not mark a list of one.
    const lone = !marksLists && [before, value].every((part) => isFields(part) && Object.values(part).every(isAtom));
    setField(fields, label, before === undefined ? value : joined(lone ? [before] : before, value, marksLists));
  }
  return fields;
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
  let { document } = first;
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
    document = joined(document, page.document, format !== 'xml');
    for (const warning of page.warnings) warnings.add(warning);
  }
  return { ...first, document: pointer === undefined ? document : without(document, pointer), warnings: [...warnings] };
}
