import { Composer, type CST, Lexer, Parser as YamlParser } from 'yaml';
import { diagnostic } from '../../oem/diagnostic.js';
import { type Document, type Fields, isAtom, setField } from '../../oem/document.js';
import { messageOf, WorkError } from '../../oem/errors.js';
import { formatJson, tooDeep } from '../../oem/json.js';
import { describeData } from './json.js';
import type { TextParser } from './parser.js';

/** Aliases may repeat parts of a document, but not so that a few lines become gigabytes. */
const MOST_REPEATS = 1_000_000;

function converter(maxDepth: number, mostValues: number): (value: unknown, depth: number) => Document {
  let values = 0;
  return function convert(value, depth): Document {
    values++;
    if (values > mostValues) throw new WorkError(`its aliases repeat more than ${MOST_REPEATS} values`);
    if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
    if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
    if (typeof value !== 'object' || value === null) return (value ?? null) as Document;
    if (depth >= maxDepth) throw tooDeep(maxDepth);
    if (!(value instanceof Map)) return [...(value as unknown[])].map((member) => convert(member, depth + 1));
    const fields: Fields = {};
    for (const [key, field] of value) {
      const label = convert(key, depth + 1);
      setField(fields, isAtom(label) ? String(label) : formatJson(label), convert(field, depth + 1));
    }
    return fields;
  };
}

/**
 * The text's tokens, with their depth checked: the yaml library composes them by recursion,
 * where a stack overflow can end the process.
 */
function* tokensOf(text: string, maxDepth: number): Generator<CST.Token> {
  const parser = new YamlParser();
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > maxDepth + 2) throw tooDeep(maxDepth);
  }
  yield* parser.end();
}

export const parse: TextParser = (written, { maxDepth }) => {
  const text = written.replace(/\r\n?/g, '\n');
  const convert = converter(maxDepth, text.length + MOST_REPEATS);
  // The core schema keeps dates and `no` as the texts that they are, whichever version the file claims.
  const options = { schema: 'core', resolveKnownTags: false, intAsBigInt: true, merge: true, uniqueKeys: false };
  let documents: Document[];
  try {
    documents = [...new Composer(options).compose(tokensOf(text, maxDepth))].map((part) => {
      const [error] = part.errors;

      if (error) throw new WorkError(`not valid YAML at ${diagnostic(text, error.pos[0], error.message)}`);
      return convert(part.toJS({ mapAsMap: true, maxAliasCount: -1 }), 0);
    });
  } catch (error) {
    if (error instanceof WorkError) throw error;
    throw new WorkError(`not valid YAML: ${messageOf(error)}`);
  }
  const filled = documents.filter((document) => document !== null);
  const [first] = filled;
  if (first === undefined) throw new WorkError('it is empty');
  const data = describeData(filled.length > 1 ? filled : first);
  // Any sentence is valid YAML, so a document that is a single value may be an error message.
  return isAtom(data.document) ? { ...data, suspect: true } : data;
};
