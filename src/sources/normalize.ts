import { type Document, type Fields, isAtom, SEQUENCE, setField } from '../oem/document.js';

/** Characters below U+0300 are in every normal form, and so is the punctuation that JSON most often escapes. */
const ESCAPES = /\\u(?!0[0-2]|20[1-c])|\\U|&#/;

/** Whether a document read from the text may hold texts that are not in NFC. Very few documents do. */
export function mayNeedNormalizing(text: string): boolean {
  return (
    (/[\u0300-\uffff]/.test(text) && text.normalize() !== text) ||
    ((text.includes('\\') || text.includes('&#')) && ESCAPES.test(text))
  );
}

/** The document in NFC. Normalizing the text before it is parsed could fuse a combining mark with the syntax before it. */
export function normalized(document: Document): Document {
  if (isAtom(document)) return typeof document === 'string' ? document.normalize() : document;
  if (Array.isArray(document)) return document.map(normalized);
  // Where two labels differ only in their normal form, both are kept.
  const labelOf = (label: string): string => (Object.hasOwn(document, label.normalize()) ? label : label.normalize());
  const fields: Fields = document[SEQUENCE] ? { [SEQUENCE]: document[SEQUENCE].map(labelOf) } : {};
  for (const [label, value] of Object.entries(document)) setField(fields, labelOf(label), normalized(value));
  return fields;
}
