import { decodeHTMLStrict } from 'entities/decode';
import { Parser as XmlParser } from 'xml2js';
import { diagnostic } from '../../oem/diagnostic.js';
import { WorkError } from '../../oem/errors.js';
import { tooDeep } from '../../oem/json.js';
import { expandEntities } from './entities.js';
import type { ParseContext } from './parser.js';

/** The name of a run of text among an element's children. */
export const TEXT_NODE = '__text__';

/** People write HTML's entities in XML without declaring them. One that is unknown, as in `R&D;`, is text. */
const ENTITIES = new Proxy(
  {},
  {
    get(_, name: string): string | undefined {
      if (name[0] === '#') return undefined;
      const decoded = [name, name.toLowerCase()].map((each) => decodeHTMLStrict(`&${each};`));
      return decoded.find((text) => !/^&.+;$/.test(text)) ?? `&${name};`;
    },
  },
);

const UNPARSED = String.raw`<!\[CDATA\[[^]*?(?:\]\]>|$)|<!--[^]*?(?:-->|$)`;
const BARE_AMPERSAND = String.raw`&(?!(?:#\d+|#[xX][\da-fA-F]+|[\p{L}_:][\p{L}\d_.:-]*);)`;
/** References to control characters, and to the halves of a surrogate pair, which some programs write one by one. */
const FORBIDDEN_REFERENCE = String.raw`&#0*(?:[12]?\d|3[01]|5[5-7]\d{3}|6553[45]|[xX]0*(?:1?[\da-fA-F]|[dD][89a-fA-F][\da-fA-F]{2}|[fF]{3}[eEfF]));`;
const BARE_LESS_THAN = String.raw`<(?= *[\d=])`;
const HAS_FAULT = new RegExp(`${BARE_LESS_THAN}|${BARE_AMPERSAND}|${FORBIDDEN_REFERENCE}`, 'u');
const FAULTS = new RegExp(`${UNPARSED}|${BARE_LESS_THAN}|${BARE_AMPERSAND}|${FORBIDDEN_REFERENCE}`, 'gu');

/** Mends the signs and references that XML forbids, and that programs which paste text into it write all the same. */
function withSoundReferences(text: string): string {
  if (!HAS_FAULT.test(text)) return text;
  return text.replace(FAULTS, (part) => {
    if (part.startsWith('<')) return part === '<' ? '&lt;' : part;
    if (part === '&') return '&amp;';
    const code = Number(part.slice(2, -1).replace(/^x/i, '0x'));
    if ([9, 10, 13].includes(code)) return part;
    return code < 32 || code > 0xfffd ? '' : String.fromCharCode(code);
  });
}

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
  const text = withSoundReferences(expandEntities(written.replace(/\r\n?/g, '\n'), warn));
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
