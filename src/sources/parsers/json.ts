import { type Document, isFields } from '../../oem/document.js';
import { ITEM } from '../../oem/graph.js';
import { parseLooseJson } from './loose-json.js';
import { checkComplete } from './partial-answer.js';
import type { Parsed, TextParser } from './parser.js';

const ERROR_LABEL = /^(errors?|err|fault|exception|error_?(message|msg|code)|message|detail)$/i;
/** What an API puts around its data and around its errors alike. */
const ENVELOPE = /^(status|success|ok|code|title|type|meta|timestamp|request_?id)$/i;
const MOST_LABELS = 20;

/**
 * The document with its outermost labels, and whether it may be an error message:
 * some APIs send errors with the status 200.
 */
export function describeData(document: Document): Parsed {
  if (!isFields(document)) return { document, labels: Array.isArray(document) ? [ITEM] : [] };
  const present = Object.keys(document).filter((label) => document[label] !== null);
  const labels = present.filter((label) => !ERROR_LABEL.test(label) && !ENVELOPE.test(label));
  const hasError = present.some((label) => ERROR_LABEL.test(label) && document[label]);
  return { document, labels: labels.slice(0, MOST_LABELS), suspect: hasError && labels.length < MOST_LABELS };
}

export const parse: TextParser = (text, context) => {
  const document = parseLooseJson(text, context.maxDepth);
  checkComplete(document, context);
  return describeData(document);
};
