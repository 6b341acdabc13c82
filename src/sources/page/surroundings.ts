// What a page's markup says of the parts that stand around its content.
import { type Element, isTag } from 'domhandler';
import type { TextSizes } from './sizes.js';
import { closest, kindOf, lineageOf, namesOf, namesPattern, parentOf } from './tree.js';

/** `site` is on every page of a site, such as its menus. `extra` is what publishers hang on an article. */
export type Surrounding = 'site' | 'extra';

const SITE_ROLES = /^(navigation|contentinfo|search|menu|menubar|toolbar|dialog)$/;
const SITE_NAMES = namesPattern(`(bread)?crumbs? colophon onetrust skip.?(link|nav|to)s?
  (cookies?|consent|gdpr).?(banner|bar|notice|consent|law|message|popup|modal|dialog|info|warning)`);
const FOOTER_NAMES = namesPattern('(site|page|global|main)?footer foot copyright');
const SIDE_NAMES = namesPattern('(left|right)?side.?bar masthead (site|global).?header');
/** A restaurant's menu is content, so these names count only for an element that is mostly links. */
const MENU_NAMES = namesPattern(
  '(top|main|sub|side|site)?nav navbar navigation (sub|mega|main)?menu topbar header pagination pager toc',
);
const NOTICE_NAMES = namesPattern(
  '(site|sitewide|global|emergency|service).?(alerts?|notices?) (alert|emergency).banner',
);
const COMMENT_NAMES = namesPattern('comments? commentlist disqus');
const EXTRA_NAMES =
  namesPattern(`respond sharedaddy related relatedposts recommend(ed|ations?)? recirc(ulation)? trending outbrain taboola
  most.(read|viewed|popular) read.(next|also) more.(stories|from) (next|prev|previous).(post|article|story) newsletters? subscribe
  sign.?up promos? sponsored ads? advert(isement)?s? adsense adblock dfp popup modal author bio caption credits?`);
const LITTLE_PROSE = 150;
/**
 * A section of a document may have these names too,
 * so they count only for an element with less prose than `LITTLE_PROSE`.
 */
const SMALL_EXTRA_NAMES = namesPattern(
  'shares? sharing social popular login advertising tags byline timestamp dateline (post|entry|article|story).?meta(data)?',
);
/** A page has one header and one footer. If it has this many of one kind, they belong to its cards. */
const REPEATED = 3;

export const isMain = ({ name, attribs }: Element): boolean => name === 'main' || attribs.role === 'main';
/** A notice across the top of a site is news, though it stands among the menus. */
export const isNotice = (element: Element): boolean =>
  element.attribs.role === 'alert' || NOTICE_NAMES.test(namesOf(element));
export const isComments = (element: Element): boolean => COMMENT_NAMES.test(namesOf(element));
const isHeading = (element: Element | undefined): boolean => /^h[1-6]$/.test(element?.name ?? '');
const isContent = (element: Element): boolean => isMain(element) || element.name === 'article';
/** Within code and table rows, classes are only for looks: a highlighted comment in code, a column of authors. */
const isData = ({ name }: Element): boolean => name === 'pre' || name === 'code' || name === 'tr';

/** The id of a heading or a section is often made from its title, which may well be "Cookie notice" or "Sharing". */
function isNamedByTitle(element: Element): boolean {
  const { name, attribs, children } = element;
  const isSection = name === 'section' ? !attribs.class : attribs.class === 'section';
  return isHeading(element) || (isSection && isHeading(children.find(isTag)));
}

export class Surroundings {
  private readonly found = new Map<Element, Surrounding | undefined>();
  private readonly counts = new Map<string, number>();
  /** True if the page marks its content with `main` or `article`. */
  private readonly marksContent: boolean;
  /** The elements around an `h1`, an `article` or `main`. */
  private readonly titled: ReadonlySet<Element>;

  /**
   * An element for which `holdsContent` is true is never surroundings, whatever its markup says: a wrapper is often
   * named for what stands beside the content, as in "has-sidebar".
   */
  constructor(
    private readonly sizes: TextSizes,
    private readonly holdsContent: (element: Element) => boolean = () => false,
  ) {
    for (const element of sizes.elements) this.counts.set(kindOf(element), (this.counts.get(kindOf(element)) ?? 0) + 1);
    this.marksContent = sizes.elements.some(isContent);
    this.titled = new Set(
      sizes.elements.filter((element) => element.name === 'h1' || isContent(element)).flatMap(lineageOf),
    );
  }

  /** The kind of surroundings that an element is or lies within. */
  around(element: Element): Surrounding | undefined {
    if (this.found.has(element)) return this.found.get(element);
    const parent = parentOf(element);
    const outer = parent && this.around(parent);
    let kind: Surrounding | undefined;
    if (!this.isExempt(element)) kind = outer === 'site' ? outer : (this.claimOf(element) ?? outer);
    this.found.set(element, kind);
    return kind;
  }

  private isExempt(element: Element): boolean {
    return isNotice(element) || isMain(element) || this.isWrapper(element) || this.holdsContent(element);
  }

  /** Whether an element holds most of the page, or a title and most of the prose. */
  private isWrapper(element: Element): boolean {
    if (element.name === 'body') return true;
    const { text, linked, prose } = this.sizes.of(element);
    const { total } = this.sizes;
    if (
      !/^(div|form|section)$/.test(element.name) ||
      isComments(element) ||
      SITE_NAMES.test(namesOf(element)) ||
      element.attribs.role
    )
      return false;
    if (this.titled.has(element)) return prose > total.prose / 2 || text > total.text / 2;
    return !this.titled.size && text - linked > 0.8 * (total.text - total.linked) && text > 0.6 * total.text;
  }

  private claimOf(element: Element): Surrounding | undefined {
    const { name, attribs } = element;
    const { text, linked, prose } = this.sizes.of(element);
    const mostlyLinks = linked >= text / 2;
    const names = isNamedByTitle(element) ? '' : namesOf(element);
    if (name === 'nav' || name === 'dialog' || SITE_ROLES.test(attribs.role ?? '') || SITE_NAMES.test(names))
      return 'site';
    if (mostlyLinks && MENU_NAMES.test(names)) return 'site';
    const isFooter = name === 'footer' || FOOTER_NAMES.test(names);
    const isSide =
      /^(aside|header)$/.test(name) || /^(complementary|banner)$/.test(attribs.role ?? '') || SIDE_NAMES.test(names);
    if (isFooter || isSide) {
      const isRepeated =
        (name !== 'div' || Boolean(attribs.class)) && (this.counts.get(kindOf(element)) ?? 0) >= REPEATED;
      const isOfPage = !isRepeated && !closest(element, isContent);
      if (isOfPage && (isFooter || mostlyLinks || this.marksContent)) return 'site';
      // An article's own footer may be a correction.
      if (isOfPage || (isFooter && !prose) || mostlyLinks || SIDE_NAMES.test(names)) return 'extra';
    }
    const isExtra =
      name === 'form' ||
      name === 'figcaption' ||
      COMMENT_NAMES.test(names) ||
      EXTRA_NAMES.test(names) ||
      (prose < LITTLE_PROSE && SMALL_EXTRA_NAMES.test(names));
    return isExtra && !this.isWithinData(element) ? 'extra' : undefined;
  }

  /** Whether an element lies in code or a table's row. A row that holds much of the page is layout, and does not count. */
  private isWithinData(element: Element): boolean {
    const data = closest(element, isData);
    return data !== undefined && (data.name !== 'tr' || this.sizes.of(data).text < this.sizes.total.text / 4);
  }
}
