// The XML files within an .xlsx archive.
import { posix } from 'node:path';
import { Parser } from 'htmlparser2';
import { WorkError } from '../../../oem/errors.js';
import { tooLargeUnpacked } from '../../body.js';
import { decode } from '../../decode.js';
import type { ArchivedFile } from '../../packed/archive.js';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Receives a part's elements one by one, by their names without a prefix. A large sheet is never held as a tree. */
export interface Visitor {
  open?(name: string, attributes: Attributes): void;
  /** `text` is what stands after the last tag, which for an element with no children is all its text. */
  close?(name: string, text: string): void;
}

export interface Relation {
  /** The last word of the type, such as `worksheet`. */
  readonly type: string;
  readonly path: string;
}

/** No part is nested nearly this deeply, and the parser takes quadratic time on one that is. */
const DEEPEST = 1000;

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

export class Parts {
  private readonly files: ReadonlyMap<string, ArchivedFile>;
  private size = 0;

  constructor(
    files: readonly ArchivedFile[],
    private readonly maxBytes: number,
  ) {
    this.files = new Map(files.map((file) => [file.name.toLowerCase(), file]));
  }

  has(path: string): boolean {
    return this.files.has(path.toLowerCase());
  }

  /** Only the parts that are read count against the limit, so pictures and the caches of pivot tables do not. */
  async read(path: string, visitor: Visitor): Promise<void> {
    const file = this.files.get(path.toLowerCase());
    if (!file) throw new WorkError(`not a valid workbook: it lacks its part ${path}`);
    this.size += file.size;
    if (this.size > this.maxBytes) throw tooLargeUnpacked(this.maxBytes);
    const { text: xml } = await decode({ bytes: await file.read() }, undefined, () => undefined);
    let text = '';
    let depth = 0;
    const handler = {
      onopentag(name: string, attributes: Attributes): void {
        if (++depth > DEEPEST) throw new WorkError(`not a valid workbook: its part ${path} is nested too deeply`);
        text = '';
        visitor.open?.(localName(name), attributes);
      },
      ontext: (part: string): void => void (text += part),
      onclosetag(name: string): void {
        depth--;
        visitor.close?.(localName(name), text);
        text = '';
      },
    };
    const parser = new Parser(handler, { xmlMode: true });
    // The parser closes what is left open, so a sheet that its writer never finished would only seem shorter.
    const root = /<([\w:]+)/.exec(xml)?.[1];
    if (!xml.trimEnd().endsWith(`</${root}>`) && !/^(<\?[^>]*>|\s)*<[^<]*\/>\s*$/.test(xml))
      throw new WorkError(`not a valid workbook: its part ${path} ends too soon, as if cut off`);
    parser.end(xml);
  }

  /** The parts that a part refers to, by the ids of the references. */
  async relationsOf(path: string): Promise<Map<string | undefined, Relation>> {
    const folder = posix.dirname(path);
    const relations = new Map<string | undefined, Relation>();
    await this.read(`${folder}/_rels/${posix.basename(path)}.rels`, {
      open(name, { Id, Type = '', Target = '' }) {
        if (name === 'Relationship')
          relations.set(Id, { type: posix.basename(Type), path: posix.resolve('/', folder, Target).slice(1) });
      },
    });
    return relations;
  }
}
