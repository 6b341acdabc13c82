import { decodeHTMLStrict } from 'entities/decode';
import { Parser as XmlParser } from 'xml2js';
import { diagnostic } from '../../oem/diagnostic.js';
import { WorkError } from '../../oem/errors.js';
import { tooDeep } from '../../oem/json.js';
import { expandEntities } from './entities.js';
import type { ParseContext } from './parser.js';

/** The name of a run of text among an element's children. */
export const TEXT_NODE = '__text__';

/** People write HTML's entities in XML without declaring them. */
const ENTITIES = new Proxy(
  {},
  {
    get: (_, name: string) =>
      name[0] === '#' ? undefined : [decodeHTMLStrict(`&${name};`)].find((text) => text !== `&${name};`),
  },
);

/** An element of xml2js's tree. The tree's own keys start with a character that no XML name can start with. */
export interface XmlElement {
  readonly '#name': string;
  readonly '#text'?: string;
  readonly $?: Readonly<Record<string, string>>;
  readonly $$?: readonly XmlElement[];
}

interface Sax {
  readonly position: number;
  ENTITIES: object;
  onopentag(tag: unknown): void;
  onclosetag(): void;
  onerror(error: Error): void;
}

export function readTree(written: string, { maxDepth, warn }: ParseContext): XmlElement {
  // XML reads every line end as a line feed.
  const text = expandEntities(written.replace(/\r\n?/g, '\n'), warn);
  const parser = new XmlParser({
    explicitRoot: false,
    explicitChildren: true,
    preserveChildrenOrder: true,
    charsAsChildren: true,
    includeWhiteChars: true,
    explicitCharkey: true,
    charkey: '#text',
  });
  // xml2js stops listening at the root's end and reports errors late, so its sax parser is watched directly.
  const sax = (parser as unknown as { saxParser: Sax & { write(text: string): { close(): void } } }).saxParser;
  const fail = (reason: string): never => {
    throw new WorkError(`not valid XML at ${diagnostic(text, Math.max(0, sax.position - 1), reason)}`);
  };
  sax.ENTITIES = ENTITIES;
  let root: XmlElement | undefined;
  let depth = 0;
  const open = sax.onopentag.bind(sax);
  const close = sax.onclosetag.bind(sax);
  parser.on('end', (result: XmlElement) => {
    root = result;
  });
  sax.onopentag = (tag) => {
    if (root !== undefined) fail('a second root element');
    depth++;
    if (depth > maxDepth) throw tooDeep(maxDepth);
    open(tag);
  };
  sax.onclosetag = () => {
    depth--;
    close();
  };
  sax.onerror = ({ message }) => {
    const [firstLine = ''] = message.split('\n');
    const cause = firstLine.replace(/\.$/, '').toLowerCase();
    fail(/^(unclosed root|unexpected end)/.test(cause) ? 'it ends too soon, as if cut off' : cause);
  };
  sax.write(text).close();
  return root ?? fail('it has no element');
}
