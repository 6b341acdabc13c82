import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, parseDocument, type Scalar } from 'yaml';
import { diagnostic } from '../oem/diagnostic.js';
import { messageOf, RequestError } from '../oem/errors.js';
import type { Pointer } from '../schema/fields.js';
import { withSecretsMasked } from './environment.js';

export type KeyPath = readonly PropertyKey[];

/** UTF-16, which Windows' editors also save in, shows by its byte-order mark or by the zeros in ASCII characters. */
function wideEncodingOf([first, second]: Buffer): string | undefined {
  if (first === 0xff || (first && second === 0)) return 'utf-16le';
  return first === 0xfe || first === 0 ? 'utf-16be' : undefined;
}

/** A file in a legacy code page is refused, since its encoding could only be guessed. */
function decode(bytes: Buffer): string {
  const wide = wideEncodingOf(bytes);
  const text = new TextDecoder(wide ?? 'utf-8').decode(bytes);
  if (wide || !text.includes('\ufffd') || bytes.includes('\ufffd')) return text;
  throw new RequestError(diagnostic(text, text.indexOf('\ufffd'), 'this is not UTF-8; save the file as UTF-8'));
}

/** The text of a file of settings. `name` is relative to the workspace. */
export function readSettingsText(dir: string, name: string): string {
  try {
    return decode(readFileSync(join(dir, name)));
  } catch (error) {
    throw new RequestError(`${name}:${error instanceof RequestError ? '' : ' '}${messageOf(error)}`);
  }
}

/** A YAML file of settings, which can say where each of them stands. */
export class SettingsFile {
  readonly value: unknown;
  private readonly text: string;

  constructor(
    /** The file's path within the workspace. */
    readonly name: string,
    text: string,
  ) {
    try {
      this.text = text.replace(/\r\n?/g, '\n');
      const document = this.parse();
      const [error] = document.errors;
      if (error)
        throw new RequestError(
          diagnostic(
            withSecretsMasked(this.text),
            error.pos[0],
            `not valid YAML: ${error.message}${this.hint(error.pos[0])}`,
          ),
        );
      this.value = document.toJS() ?? {};
    } catch (error) {
      const starred = /^Unresolved alias/.test(messageOf(error)) ? '; a value that starts with * needs quotes' : '';
      throw new RequestError(`${name}:${error instanceof RequestError ? '' : ' '}${messageOf(error)}${starred}`);
    }
  }

  /** Parses the text again, since its syntax tree is large and seldom needed, and so is not kept. */
  private parse(): Document {
    return parseDocument(this.text, { prettyErrors: false, merge: true });
  }

  private hint(offset: number): string {
    const [line = ''] = this.text.slice(this.text.lastIndexOf('\n', offset - 1) + 1).split('\n');
    if (line.includes('\u00a0')) return '; this line has a no-break space, where YAML needs a plain one';
    return /:\s+[*@%]|:\s.*:\s|[{[].*\$\{/.test(line) ? '; the value may need quotes around it' : '';
  }

  /** `FILE:LINE:COLUMN: message`, the line and a caret. A setting that is absent is shown by the one around it. */
  describe(path: KeyPath, message: string, pointer: Pointer = 0): string {
    const document = this.parse();
    let node: unknown = document.contents;
    let key: unknown;
    for (const step of path) {
      const holder = isAlias(node) ? node.resolve(document) : node;
      const pair = isMap(holder)
        ? holder.items.find((item) => String(isScalar(item.key) ? item.key.value : '') === String(step))
        : undefined;
      const next = isSeq(holder) ? holder.items[Number(step)] : pair?.value;
      if (!next && !pair) break;
      node = next ?? pair?.key;
      key = pair?.key;
    }
    const target = pointer === 'key' || !isScalar(node) ? (key ?? node) : node;
    const start = isNode(target) ? (target.range?.[0] ?? 0) : 0;
    const offset =
      isScalar(target) && typeof pointer === 'number' && pointer > 0 ? this.within(target, pointer) : start;
    return `${this.name}:${diagnostic(withSecretsMasked(this.text), offset, message)}`;
  }

  /**
   * Turns an offset within a value into one within the file. Folding and escapes only add to what is written, so the
   * value's visible characters are found in the file in order.
   */
  private within({ value, range, type }: Scalar, offset: number): number {
    const [start = 0, end = 0] = range ?? [];
    // The search starts after a block's header or an opening quote; a plain value has neither.
    let position = type?.startsWith('BLOCK') ? this.text.indexOf('\n', start) : start;
    if (type === 'PLAIN') position--;
    const text = String(value);
    for (const character of text
      .slice(0, offset + 1)
      .replace(/\s/g, '')
      .split('')) {
      position = this.text.indexOf(character, position + 1);
      if (position < 0 || position >= end) return start;
    }
    return position + Number(!text[offset]?.trim());
  }
}
