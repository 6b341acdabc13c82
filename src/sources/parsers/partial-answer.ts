// An answer with the status 200 that has errors in place of some of its data. What it lacks has not been removed.
import { type Document, type Fields, getField, isAtom, isFields } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { formatJson } from '../../oem/json.js';
import { quoteOpening } from '../content.js';
import type { ParseContext } from './parser.js';

/** Where APIs put what was asked for. Beside other labels, a list of errors may be the very thing that is watched. */
const DATA_LABEL = /^(data|items|results?|records|rows|entries|hits|value|response|payload)$/i;

const ERROR_LABEL = /^(errors?|error_?(message|msg))$/i;

function isEmpty(value: Document): boolean {
  return isAtom(value) ? value === null : Object.values(value).every(isEmpty);
}

function hasNull(value: Document): boolean {
  return isAtom(value) ? value === null : Object.values(value).some(hasNull);
}

/** The first error that an answer reports, as text. */
function errorOf(answer: Fields): string | undefined {
  const [error] = Object.entries(answer)
    .flatMap(([label, value]) => (ERROR_LABEL.test(label) ? [value] : []))
    .flat()
    .filter((each) => each && !isEmpty(each));
  const message = isFields(error) ? (getField(error, 'message') ?? getField(error, 'detail') ?? error) : error;
  // An error of `{ code: 0 }` is none.
  if (message === undefined || (isFields(error) && getField(error, 'code') === 0)) return undefined;
  return typeof message === 'string' ? message : formatJson(message);
}

/** GraphQL puts a null where a field has failed, and lists the errors with their messages and the fields' paths. */
function lacksData(answer: Fields): boolean {
  const errors = [getField(answer, 'errors')]
    .flat()
    .filter((error) => isFields(error) && Object.hasOwn(error, 'message'));
  const data = getField(answer, 'data');
  const namesField = errors.some((error) => isFields(error) && Array.isArray(getField(error, 'path')));
  if (data !== undefined && errors.length && (namesField || hasNull(data))) return true;
  const isData = ([label, value]: [string, Document]): boolean =>
    DATA_LABEL.test(label) || (!Object.hasOwn(answer, 'errors') && Array.isArray(value) && !ERROR_LABEL.test(label));
  const parts = Object.entries(answer).filter(isData);
  return parts.length > 0 && parts.every(([, value]) => isEmpty(value));
}

export function checkComplete(document: Document, { acceptPartial, force }: ParseContext): void {
  if (acceptPartial || force) return;
  // A batch of GraphQL's queries gets a list of answers, which have no labels but these.
  const isAnswer = (member: Document): boolean =>
    isFields(member) && Object.keys(member).every((label) => /^(data|errors|extensions)$/.test(label));
  const answers = Array.isArray(document) && document.every(isAnswer) ? document : [document];
  const [error] = answers.filter(isFields).flatMap((answer) => {
    const reported = errorOf(answer);
    return reported !== undefined && lacksData(answer) ? [reported] : [];
  });
  if (error === undefined) return;
  throw new WorkError(
    `it has an error in place of some of its data: ${quoteOpening(error)}; if that is how it always answers, set source.acceptPartial`,
  );
}
