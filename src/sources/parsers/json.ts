import { type Document, isFields } from '../../oem/document.js';
import { ITEM } from '../../oem/graph.js';
import { parseJson } from '../../oem/json.js';
import type { Parsed, Parser } from './parser.js';

const COMPLAINT = /^(errors?|err|fault|exception|error_?(message|msg|code)|message|detail)$/i;
/** What an API puts around its data and around its errors alike. */
const ENVELOPE = /^(status|success|ok|code|title|type|meta|timestamp|request_?id)$/i;
const MOST_LABELS = 20;

/** Some APIs send their errors with the status 200. */
export function describeData(document: Document): Parsed {
  if (!isFields(document)) return { document, labels: Array.isArray(document) ? [ITEM] : [] };
  const present = Object.keys(document).filter((label) => document[label] !== null);
  const labels = present.filter((label) => !COMPLAINT.test(label) && !ENVELOPE.test(label));
  const complains = present.some((label) => COMPLAINT.test(label) && document[label]);
  return { document, labels: labels.slice(0, MOST_LABELS), suspect: complains && labels.length < MOST_LABELS };
}

export const parse: Parser = (text, { maxDepth }) => describeData(parseJson(text, maxDepth));
