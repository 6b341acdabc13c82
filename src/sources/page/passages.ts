// A page's visible text, cut where a reader sees a new line, whatever markup brings that about.
import { type AnyNode, type Element, isTag, isText } from 'domhandler';
import { appendTo } from '../../oem/multimap.js';
import { childElements, collapse, textOf } from '../parsers/dom.js';
import { linkTarget } from './links.js';
import { commonAncestor, descendantsOf, namesOf } from './tree.js';
import type { Visibility } from './visibility.js';
import { CELL_SEPARATOR } from '../../oem/block.js';

/** A block of text with where it stands on the page. */
export interface Passage {
  readonly text: string;
  readonly links: readonly string[];
  /** The innermost element that holds the whole text. */
  readonly element: Element;
  /** How many of the text's characters lie in links. */
  readonly linked: number;
  /** True if the whole text is in bold type. */
  readonly bold: boolean;
}

/** A part of a line that lies in one element. */
interface Piece {
  readonly text: string;
  readonly element: Element;
  readonly link: Element | undefined;
  readonly bold: boolean;
}

/** What the elements around a node make of its text. */
interface TextStyle {
  readonly link?: Element;
  readonly bold?: boolean;
  readonly preformatted?: boolean;
  readonly heading?: boolean;
}

/** The elements that start a new line. A browser sets any other element, a custom element too, within the line. */
const BREAKING =
  /^(address|article|aside|blockquote|body|caption|center|d[dlt]|details|dialog|di[rv]|fieldset|figcaption|figure|footer|form|h[1-6r]|header|hgroup|legend|li|main|menu|nav|[ou]l|optgroup|option|p|pre|search|section|select|summary|table|t[dhr]|tbody|tfoot|thead|textarea)$/;
export const breaksLine = ({ name }: Element): boolean => name === 'br' || BREAKING.test(name);
/** Text that is struck out no longer holds, so it is marked as in Markdown. */
const STRUCK = '~~';
/** A line with more links than this is an index, and is cut after each link. */
const MOST_LINKS = 100;
const hasWords = (text: string): boolean => /[\p{L}\p{N}]/u.test(text);
/** Collapses white space, and drops the private-use characters that icon fonts draw with. */
const tidy = (text: string): string => collapse(text.replace(/[\ue000-\uf8ff\ufeff]/g, ''));

/** A line of nothing but links is a list, as in a menu, so each link stands alone. */
function splitAtLinks(line: readonly Piece[]): (readonly Piece[])[] {
  const byLink = new Map<Element, Piece[]>();
  for (const piece of line) if (piece.link) appendTo(byLink, piece.link, piece);
  if (!line.some(({ link, text }) => !link && hasWords(text))) return byLink.size > 1 ? [...byLink.values()] : [line];
  if (byLink.size <= MOST_LINKS) return [line];
  let part: Piece[] = [];
  const parts = [part];
  line.forEach((piece, i) => {
    part.push(piece);
    if (piece.link && piece.link !== line[i + 1]?.link) {
      part = [];
      parts.push(part);
    }
  });
  return parts;
}

function styleWithin(element: Element, outer: TextStyle): TextStyle {
  const { name, attribs } = element;
  if (name === 'a' && attribs.href !== undefined) return { ...outer, link: element };
  if (name === 'b' || name === 'strong') return { ...outer, bold: true };
  if (name === 'pre') return { ...outer, preformatted: true };
  return /^h[1-6]$/.test(name) ? { ...outer, heading: true } : outer;
}

/** The `¶` or `#` by which a heading links to itself. */
function isAnchorMark(element: Element): boolean {
  return element.name === 'a' && element.attribs.href?.startsWith('#') === true && /^[¶#§🔗]$/u.test(textOf(element));
}

/**
 * Whether a row's first cell only numbers the rows, as `ol` does.
 * Such a rank is left out, since a block's place is no change.
 */
function isOrdinal(cell: Element): boolean {
  return (
    /^(\d+\.|#\d+)$/.test(textOf(cell)) && descendantsOf(cell, [cell]).some((each) => / rank /.test(namesOf(each)))
  );
}

class Splitter {
  readonly passages: Passage[] = [];
  /** The passages that are only the description of a linked image. */
  readonly imageLinks = new Set<Passage>();
  private line: Piece[] = [];
  private inCell = false;

  constructor(
    private readonly visibility: Visibility,
    private readonly base: string | undefined,
  ) {}

  endLine(): void {
    if (!this.line.length) return;
    for (const pieces of this.inCell ? [this.line] : splitAtLinks(this.line)) this.addPassage(pieces);
    this.line = [];
  }

  private addPassage(all: readonly Piece[]): void {
    // An image's description counts only where there are no words beside it,
    // as with a tick in a table or a download button.
    const written = all.filter(({ element }) => element.name !== 'img');
    const isImage = !written.some(({ text }) => /\S/.test(text));
    const pieces = isImage ? all : written;
    const text = tidy(pieces.map((piece) => piece.text).join(''));
    const shown = pieces.filter((piece) => /\S/.test(piece.text));
    const first = shown[0];
    const last = shown.at(-1);
    if (!text || !first || !last) return;
    const targets = shown.flatMap(({ link }) => (link && linkTarget(link.attribs.href ?? '', this.base)) ?? []);
    const passage = {
      text,
      links: [...new Set(targets)],
      element: commonAncestor(first.element, last.element) ?? first.element,
      linked: shown.reduce((sum, piece) => sum + (piece.link ? collapse(piece.text).length : 0), 0),
      bold: shown.every(({ bold }) => bold),
    };
    this.passages.push(passage);
    if (isImage && !this.inCell) this.imageLinks.add(passage);
  }

  private add(text: string, element: Element, { link, bold = false }: TextStyle): void {
    if (this.line.length || /\S/.test(text)) this.line.push({ text, element, link, bold });
  }

  private visit(node: AnyNode, parent: Element, style: TextStyle): void {
    if (isTag(node) && this.visibility.shows(node)) this.visitElement(node, style);
    if (!isText(node)) return;
    (style.preformatted ? node.data.split('\n') : [node.data]).forEach((text, i) => {
      if (i > 0) this.endLine();
      this.add(text, parent, style);
    });
  }

  visitElement(element: Element, outer: TextStyle): void {
    const { name, attribs } = element;
    if (name === 'br') return outer.heading ? this.add(' ', element, outer) : this.endLine();
    if (isAnchorMark(element)) return;
    if (name === 'tr') return this.visitRow(element, outer);
    if (name === 'img' && attribs.alt && (outer.link ?? this.inCell)) this.add(` ${attribs.alt} `, element, outer);
    if (name === 'input' && /^(submit|button)$/i.test(attribs.type ?? ''))
      this.add(` ${attribs.value ?? ''} `, element, outer);
    const style = styleWithin(element, outer);
    const boundary = (): void => {
      if (BREAKING.test(name)) this.endLine();
      else if (name === 'button') this.add(' ', element, {});
      else if (/^(del|s|strike)$/.test(name) && textOf(element)) this.add(STRUCK, element, outer);
    };
    boundary();
    for (const child of element.children) this.visit(child, element, style);
    boundary();
  }

  /** A row is one passage, so that a value stays beside its name. A cell of several lines is layout, and stands alone. */
  private visitRow(row: Element, style: TextStyle): void {
    this.endLine();
    const start = this.passages.length;
    const outer = this.inCell;
    const cells = childElements(row, /^t[dh]$/)
      .filter((cell, i) => i > 0 || !isSimple(cell) || !isOrdinal(cell))
      .map((cell) => {
        this.inCell = isSimple(cell);
        this.visit(cell, row, style);
        return this.passages.splice(start);
      });
    this.inCell = outer;
    const single = cells.filter((cell) => cell.length <= 1).map(([passage]) => passage);
    const filled = single.filter((passage) => passage !== undefined);
    const between = single.slice(single.indexOf(filled[0]), single.lastIndexOf(filled.at(-1)) + 1);
    const joined = filled.length > 1 && {
      text: collapse(between.map((passage) => passage?.text ?? '').join(CELL_SEPARATOR)),
      links: [...new Set(filled.flatMap(({ links }) => links))],
      element: row,
      linked: filled.reduce((sum, { linked }) => sum + linked, 0),
      bold: false,
    };
    for (const cell of cells) {
      if (!joined || cell.length > 1) for (const passage of cell) this.passages.push(passage);
      else if (cell[0] === filled[0]) this.passages.push(joined);
    }
  }
}

/** Whether a cell holds a value, and not a column of the page. */
function isSimple(cell: Element): boolean {
  const inner = cell.children.filter(isTag);
  const breaking = inner.filter(breaksLine);
  return breaking.length <= 1 && breaking[0]?.name !== 'table' && inner.every(isSimple);
}

/** The passages within these elements, in their order. */
export function passagesOf(roots: readonly Element[], visibility: Visibility, base: string | undefined): Passage[] {
  const splitter = new Splitter(visibility, base);
  for (const root of roots) {
    splitter.visitElement(root, {});
    splitter.endLine();
  }
  const { passages, imageLinks } = splitter;
  // A teaser links both its picture and its title, and then the picture's description adds nothing.
  const worded = new Set(passages.flatMap((passage) => (imageLinks.has(passage) ? [] : passage.links)));
  return passages.filter((passage) => !imageLinks.has(passage) || passage.links.some((link) => !worded.has(link)));
}
