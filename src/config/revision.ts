// Checks and edits the text of a subscription that comes through the API.
import { isDeepStrictEqual } from 'node:util';
import { type Document, isMap, isNode, isSeq, visit } from 'yaml';
import { messageOf, RequestError } from '../oem/errors.js';
import { isMapping, type Mapping } from '../schema/fields.js';
import { variablesIn } from './environment.js';
import { type KeyPath, SettingsFile } from './file.js';
import type { Allowance } from './http.js';
import { ForbiddenError, refusal } from './restriction.js';
import { HIDDEN, parseSettings, withComments, withoutSecrets, writeSettings } from './secrets.js';

const MOST_BYTES = 100_000;
const DEEPEST = 50;

/** Cuts settings into the parts that keep or lose their rights as a whole. A destination is one kind wherever it stands. */
function* editablePartsOf(
  settings: unknown,
  path: KeyPath = [],
): Generator<{ kind: string; path: KeyPath; value: unknown }> {
  for (const [key, value] of Object.entries(isMapping(settings) ? settings : {})) {
    const members = Array.isArray(value)
      ? value.map((member: unknown, i) => [[...path, key, i], member] as const)
      : [[[...path, key], value] as const];
    if (key === 'filters' && !path.length) for (const [where, filter] of members) yield* editablePartsOf(filter, where);
    else if (key === 'notify' || key === 'notifyFailures')
      for (const [where, member] of members) yield { kind: 'destination', path: where, value: member };
    else yield { kind: path.length ? `filter.${key}` : key, path: [...path, key], value };
  }
}

function textsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(textsIn) : [];
}

/** Parses a text, once it is known not to be so large or so deep that parsing it would be an attack. */
function parseChecked(file: string, text: string): Document {
  let depth = 0;
  let deepest = 0;
  for (const [mark] of text.matchAll(/[[\]{}]/g)) {
    depth = Math.max(0, depth + ('[{'.includes(mark) ? 1 : -1));
    deepest = Math.max(deepest, depth);
  }
  if (text.length > MOST_BYTES || deepest > DEEPEST || /^ {200}|(?:[-?:] +){50}/m.test(text))
    throw new RequestError(`a subscription is at most ${MOST_BYTES} characters long and ${DEEPEST} levels deep`);
  // The constructor throws a fault in the YAML, with its line and column.
  void new SettingsFile(file, text);
  const document = parseSettings(text);
  if (!isMap(document.contents)) throw new RequestError('a subscription is a mapping of keys to values');
  visit(document, {
    Alias() {
      throw new RequestError('a subscription that comes through the API has no YAML aliases');
    },
  });
  return document;
}

/**
 * Returns the text to store in place of `before`, which is empty for a new subscription. A part that is as it was shown
 * keeps its secrets and its rights. A source or a destination that is new or changed is marked `restricted`, and no
 * new part may use a variable that is not allowed.
 */
export function revise(file: string, text: string, before: string, allow: Allowance): string {
  const document = parseChecked(file, text);
  const old = parseSettings(before);
  const shown = [...editablePartsOf(parseSettings(withoutSecrets(before)).toJS())];
  const real = [...editablePartsOf(old.errors.length ? {} : old.toJS())];
  let touched = false;
  for (const { kind, path, value } of editablePartsOf(document.toJS())) {
    const isSame = (part: (typeof shown)[number]): boolean =>
      part.kind === kind && isDeepStrictEqual(part.value, value);
    const alike = shown.filter(isSame);
    const match = alike.find((part) => isDeepStrictEqual(part.path, path)) ?? alike[0];
    // Hiding secrets keeps a file's structure, so the parts of the two texts correspond by position.
    const original = match && real[shown.indexOf(match)];
    if (match && original) {
      if (isDeepStrictEqual(original.value, value)) continue;
      if (alike.length > 1 && !isDeepStrictEqual(match.path, path))
        throw new RequestError(
          'two destinations look alike with their addresses hidden, so they cannot be moved; edit the file',
        );
      const node: unknown = old.getIn(original.path, true);
      const hasAliases = /[\s[,]\*\w/.test(before);
      document.setIn(path, isNode(node) && !hasAliases ? node : document.createNode(original.value));
      touched = true;
      continue;
    }
    const texts = textsIn(value);
    if (texts.some((each) => each === HIDDEN || /[=:]…/.test(each)))
      throw new RequestError(`"${path.join('.')}" has changed, so its hidden values must be given again`);
    const variable = texts
      .flatMap(variablesIn)
      .find((name) => allow.variables !== true && !(allow.variables || []).includes(name));
    if (variable) throw new ForbiddenError(refusal(`use the variable ${variable}`, 'variables'));
    if ((kind !== 'source' && kind !== 'destination') || !isMapping(value) || value.restricted === true) continue;
    try {
      document.setIn([...path, 'restricted'], true);
    } catch (error) {
      throw new RequestError(`"${path.join('.')}" is not written plainly: ${messageOf(error)}`);
    }
    touched = true;
  }
  return withComments(touched ? writeSettings(document) : text, before);
}

/** Applies a JSON merge patch to a subscription's text. What stays of a mapping or a list keeps its comments. */
export function patched(text: string, changes: Mapping): string {
  const document = parseChecked('the settings', text);
  const nodeOf = (value: unknown): unknown => document.createNode(value, { aliasDuplicateObjects: false });
  const merge = (mapping: Mapping, path: KeyPath): void => {
    for (const [key, value] of Object.entries(mapping)) {
      const here = [...path, key];
      const old = document.getIn(here);
      if (value === null) {
        if (document.hasIn(here)) document.deleteIn(here);
      } else if (isMapping(value) && isMap(old)) merge(value, here);
      else if (Array.isArray(value) && isSeq(old)) {
        const left = [...old.items];
        old.items = value.map((item: unknown) => {
          const index = left.findIndex((each) => isNode(each) && isDeepStrictEqual(each.toJSON(), item));
          return index < 0 ? nodeOf(item) : left.splice(index, 1)[0];
        });
      } else document.setIn(here, typeof value === 'object' ? nodeOf(value) : value);
    }
  };
  merge(changes, []);
  return writeSettings(document);
}

export function withFilter(text: string, filter: Mapping): string {
  const document = parseChecked('the settings', text);
  const { filters } = document.toJS() as Mapping;
  if (Array.isArray(filters)) document.addIn(['filters'], document.createNode(filter));
  else document.set('filters', document.createNode(filters ? [filters, filter] : [filter]));
  return writeSettings(document);
}
