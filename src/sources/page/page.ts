// A parsed page, with what every way of reading it needs.
import type { CheerioAPI } from 'cheerio';
import { type AnyNode, type Element, isText } from 'domhandler';
import { collapse, find, loadPage, rootOf } from '../parsers/dom.js';
import { absolute } from '../parsers/parser.js';
import { type Passage, passagesOf } from './passages.js';
import { descendantsOf, elementWithText, isWithin } from './tree.js';
import { Visibility } from './visibility.js';
import { asElement, isXPath, XPathPage } from './xpath.js';

const LINK_ATTRIBUTES = /^(href|src|action|poster|data-src|data-href|data-url)$/;

export class Page {
  readonly $: CheerioAPI;
  /** What relative links start from. */
  readonly base: string | undefined;
  /** What has been worked out from the page. It is cleared whenever the page is changed. */
  private known: { elements?: Element[]; visibility?: Visibility; passages?: Passage[]; xpath?: XPathPage } = {};

  /** `url` is where the page came from, after redirects. */
  constructor(
    html: string,
    maxDepth: number,
    readonly url?: string,
  ) {
    this.$ = loadPage(html, maxDepth);
    const written = this.$('base[href]').attr('href');
    this.base = written ? absolute(written, url) : url;
  }

  /** All the page's elements, in document order. */
  get elements(): readonly Element[] {
    return (this.known.elements ??= descendantsOf(rootOf(this.$)));
  }

  /** The `body` element, or an empty stand-in: a page of frames has no body, and `remove` may have taken it out. */
  get body(): Element {
    return this.elements.find(({ name }) => name === 'body') ?? elementWithText('');
  }

  get title(): string {
    const title = this.elements.find(({ name, parent }) => name === 'title' && (parent as Element).name !== 'svg');
    return title ? collapse(sourceOf(title)) : '';
  }

  get visibility(): Visibility {
    return (this.known.visibility ??= new Visibility(this.body, this.elements));
  }

  /** All the page's visible text. */
  get passages(): readonly Passage[] {
    return (this.known.passages ??= this.passagesIn([this.body]));
  }

  passagesIn(roots: readonly Element[]): Passage[] {
    return passagesOf(roots, this.visibility, this.base);
  }

  /** The content of the first `meta` element with one of these names or properties. */
  meta(...names: string[]): string | undefined {
    const metas = this.elements.filter(({ name, attribs }) => name === 'meta' && attribs.content?.trim());
    for (const wanted of names) {
      const found = metas.find(({ attribs }) =>
        [attribs.property, attribs.name].some((name) => name?.toLowerCase() === wanted),
      );
      const content = found?.attribs.content;
      if (content) return collapse(content);
    }
    return undefined;
  }

  /** An attribute's value as text. A link is made absolute. */
  attributeText(name: string, value: string): string {
    return LINK_ATTRIBUTES.test(name) ? absolute(value.trim(), this.base) : collapse(value);
  }

  /** The elements that a CSS selector or an XPath matches, on the whole page or within one element. */
  find(selector: string, within?: Element): Element[] {
    if (!isXPath(selector)) return find(this.$, selector, within);
    return this.xpath
      .evaluate(selector, within)
      .filter((match) => typeof match === 'string' || 'element' in match || !isText(match) || /\S/.test(match.data))
      .map((match) => asElement(match, (name, value) => this.attributeText(name, value)));
  }

  /** Takes out of the page what the selectors match, and returns the selectors that match nothing. */
  remove(selectors: readonly string[]): string[] {
    // All are evaluated first, so that one removal does not shift the positions that another names.
    const results = selectors.map((selector) => ({
      selector,
      matches: isXPath(selector) ? this.xpath.evaluate(selector) : find(this.$, selector),
    }));
    const nodes = new Set<AnyNode>();
    for (const match of results.flatMap(({ matches }) => matches)) {
      if (typeof match === 'string') continue;
      if ('element' in match) delete match.element.attribs[match.name];
      else nodes.add(match);
    }
    this.$([...nodes]).remove();
    const unmatched = results.filter(({ matches }) => !matches.length).map(({ selector }) => selector);
    if (unmatched.length < selectors.length) this.known = {};
    return unmatched;
  }

  /** Empties the body of all but these elements. */
  keepOnly(elements: readonly Element[]): void {
    const { body } = this;
    if (elements.some((element) => isWithin(body, element))) return;
    // The head's metadata describes the whole page, and need not be true of the part that is kept.
    this.$('head > meta, head > script').remove();
    const kept = this.$([...elements]).remove();
    this.$(body).empty().append(kept);
    this.known = {};
  }

  private get xpath(): XPathPage {
    return (this.known.xpath ??= new XPathPage(rootOf(this.$)));
  }
}

/** The text directly within an element, as written: a script's code, or a title. */
export function sourceOf({ children }: Element): string {
  return children.map((child) => (isText(child) ? child.data : '')).join('');
}
