// A page's main content. On a page that is no article, that is everything but the site's menus, footer and the like.
import { type Element, isTag } from 'domhandler';
import { densestBox } from './density.js';
import { headingElementOf } from './headings.js';
import { declaresType } from './json-ld.js';
import type { Page } from './page.js';
import type { Passage } from './passages.js';
import { proseIn, TextSizes } from './sizes.js';
import { isComments, isMain, isNotice, Surroundings } from './surroundings.js';
import { closest, commonAncestor, isWithin, kindOf, lineageOf, namesOf, namesPattern, parentOf } from './tree.js';

const BODY_NAMES = namesPattern('(article|entry|post|story|news|blog).?(body|content|text)');
const DATE_NAMES = namesPattern('date time published updated modified');
const TIME_OF_DAY = /\b\d?\d:\d\d\b|\d \p{L}+ ago\b/u;
const READ_ALSO =
  /^\W*(related|read (more|also|next)|(also|now) read|don.t miss|more( on this)?|(lesen sie|siehe) auch|mehr zum thema|(à )?lire aussi|lee también|le[ie]a (também|también|mais)|leggi anche|lees ook|czytaj (też|także)|читайте также)( stor\w+| articles?| coverage)?\s*[:|>»–-]/iu;
/** An article has at least this many characters of prose. */
const LEAST_PROSE = 300;
/** A box beside the text with more of its characters in links than this leads to other articles. */
const MOST_LINKED = 0.25;

export function callsItselfArticle(page: Page): boolean {
  return (
    /article/i.test(page.meta('og:type') ?? '') ||
    page.meta('article:published_time') !== undefined ||
    declaresType(page, /\w*Article|BlogPosting/)
  );
}

/** One article among a page's passages. `core` is the box that holds the bulk of its text. */
class Article {
  /** The core and the elements around it. */
  private readonly outer: ReadonlySet<Element>;
  /** The element that holds the whole article: its lead, tables and boxes as well as the core. */
  private readonly scope: Element;
  private readonly sizes: TextSizes;
  /** The elements that hold the linked title of another page. */
  private readonly withLinkedTitle = new Set<Element>();

  constructor(
    plain: readonly Passage[],
    private readonly core: Element,
    title: Passage | undefined,
  ) {
    this.outer = new Set(lineageOf(core));
    this.sizes = new TextSizes(plain);
    const withTitle = title && commonAncestor(title.element, core);
    this.scope =
      closest(core, ({ name }) => name === 'article') ??
      (withTitle?.name === 'body' ? undefined : withTitle) ??
      closest(core, isMain) ??
      parentOf(core) ??
      core;
    for (const passage of plain) {
      const heading =
        passage.links.length > 0 && passage.linked >= 0.9 * passage.text.length && headingElementOf(passage);
      if (heading && heading.name !== 'dt')
        for (const element of lineageOf(heading).slice(1)) this.withLinkedTitle.add(element);
    }
  }

  has(passage: Passage): boolean {
    const { element, text, linked } = passage;
    if (!isWithin(element, this.scope) || (linked > text.length / 2 && READ_ALSO.test(text))) return false;
    const boxes = lineageOf(element).filter((each) => !this.outer.has(each));
    if (isWithin(element, this.core) || this.continuesText(boxes.at(-1)))
      return !boxes.some((box) => this.withLinkedTitle.has(box) && this.linkedShare(box) > 0.5);
    const leadsAway = (box: Element): boolean => this.linkedShare(box) > MOST_LINKED;
    if (proseIn(passage)) return !boxes.some((box) => this.sizes.of(box).text > text.length && leadsAway(box));
    // Within the text a date is content. Beside the text, it only says when the article was last edited.
    const isDate = TIME_OF_DAY.test(text) || element.name === 'time' || DATE_NAMES.test(namesOf(element));
    return !boxes.some(leadsAway) && !(isDate && !boxes.some(({ name }) => /^(table|[oud]l)$/.test(name)));
  }

  private linkedShare(element: Element): number {
    const { linked, text } = this.sizes.of(element);
    return linked / text;
  }

  /** Whether a box beside the core is more of the text: a bare paragraph or list, or another section of the core's kind. */
  private continuesText(box: Element | undefined): boolean {
    if (!box) return false;
    if (/^(p|[oud]l|h[2-6]|table|pre|blockquote)$/.test(box.name) && !box.attribs.class) return true;
    const twin = box.parent?.children.filter(isTag).find((sibling) => this.outer.has(sibling));
    return twin !== undefined && kindOf(twin) === kindOf(box) && (box.name !== 'div' || Boolean(box.attribs.class));
  }
}

export interface MainContent {
  readonly passages: ReadonlySet<Passage>;
  /** True if the content is one article, in which case its comments, byline and teasers are left out too. */
  readonly isArticle: boolean;
  readonly surroundings: Surroundings;
}

/**
 * Whether the text is one post of a list, as on a blog's front page.
 * Teasers do not count, since their class differs from the post's.
 */
function isOneOfSeveral(core: Element): boolean {
  const classOf = ({ attribs }: Element): string => (attribs.class ?? '').trim().replace(/[\s\d].*/s, '');
  const post = closest(core, ({ name }) => name === 'article');
  if (!post?.parent) return false;
  return post.parent.children.some(
    (other) => other !== post && isTag(other) && other.name === 'article' && classOf(other) === classOf(post),
  );
}

/**
 * The passages of the article whose bulk lies in `core`. Returns undefined if so much else is on the page that the
 * article may not be what the page is about.
 */
function articleAround(core: Element, all: readonly Passage[], surroundings: Surroundings): Passage[] | undefined {
  const plain = all.filter(({ element }) => !surroundings.around(element));
  const start = all.findIndex(({ element }) => isWithin(element, core));
  const title = all.slice(0, start + 1).findLast((passage) => headingElementOf(passage)?.name === 'h1');
  const article = new Article(plain, core, title);
  const opening = plain.findIndex((passage) => proseIn(passage) && article.has(passage));
  const isDateline = ({ element }: Passage, i: number): boolean => i < opening && element.name === 'time';
  const kept = plain.filter(
    (passage, i) => (article.has(passage) && !isDateline(passage, i)) || closest(passage.element, isNotice),
  );
  const unlinked = (passages: readonly Passage[]): number =>
    passages.reduce((sum, { text, linked }) => sum + text.length - linked, 0);
  if (unlinked(plain) > 2 * unlinked(kept)) return undefined;
  return title ? [title, ...kept] : kept;
}

/** Finds the main content among `all` the passages. `known` is the box that holds the text, if the caller knows it. */
export function mainContent(page: Page, all: readonly Passage[], known?: Element): MainContent {
  const sizes = new TextSizes(all);
  const densest = known ?? densestBox(all, sizes);
  const prose = densest ? sizes.of(densest).prose : 0;
  const core = prose >= LEAST_PROSE ? densest : undefined;
  const outer = core ? lineageOf(core) : [];
  const isLargePart = (element: Element): boolean =>
    core !== undefined && sizes.of(element).prose > prose / 3 && !isComments(element) && isWithin(element, core);
  const surroundings = new Surroundings(sizes, (element) => outer.includes(element) || isLargePart(element));
  const isMarked =
    outer.some((element) => element.name === 'article' || BODY_NAMES.test(namesOf(element))) ||
    callsItselfArticle(page);
  const article = core && isMarked && !isOneOfSeveral(core) ? articleAround(core, all, surroundings) : undefined;
  const own = article ?? all.filter(({ element }) => surroundings.around(element) !== 'site');
  return { passages: new Set(own.length ? own : all), isArticle: article !== undefined, surroundings };
}
