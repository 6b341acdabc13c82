// A consent wall, a login form or a bot check that a site sends in place of its page.
import { crc32 } from 'node:zlib';
import { type Element, isText } from 'domhandler';
import { textOf } from '../parsers/dom.js';
import { headingElementOf } from './headings.js';
import type { WallKind, WallProfile } from './profile.js';
import type { Page } from './page.js';
import type { Passage } from './passages.js';
import { lengthOf, TextSizes } from './sizes.js';
import { Surroundings } from './surroundings.js';
import { closest } from './tree.js';
import { ACCEPT_WORDS, BOT_MARKUP, WALL_WORDS } from './wall-words.js';

/** A page with more text than this, its menus and hidden parts included, is no wall, and is not looked into. */
const LONGEST_PAGE = 30_000;
/** The most characters of text that each kind of wall has. Consent walls are longer, since they quote the law. */
const LONGEST_WALL: Readonly<Record<WallKind, number>> = {
  'bot check': 1500,
  'login form': 1500,
  'consent wall': 4000,
};
/** If a page has fewer characters than this beside a wall's text, they are just the wall's logo or a link. */
const NEXT_TO_NOTHING = 20;

export interface Walls {
  readonly found: WallKind | undefined;
  readonly profile: WallProfile;
}

const isPassword = ({ name, attribs }: Element): boolean =>
  name === 'input' && attribs.type?.toLowerCase() === 'password';

/** The label of a button or a link, and '' for any other element. */
function controlLabel(element: Element): string {
  const { name, attribs } = element;
  if (name === 'input') return attribs.value ?? '';
  return /^(button|a)$/.test(name) || attribs.role === 'button' ? textOf(element) : '';
}

function isAcceptButton(element: Element): boolean {
  const label = controlLabel(element);
  return label.length < 50 && ACCEPT_WORDS.test(label);
}

function isChallenge({
  name,
  attribs: { id = '', class: classes = '', src, action = '' },
  children: [code],
}: Element): boolean {
  if (name === 'form' && /captcha/i.test(action)) return true;
  if (name === 'script' && code && isText(code)) return BOT_MARKUP.test(code.data.slice(0, 500));
  if (name === 'script' || name === 'iframe') return BOT_MARKUP.test(src ?? id);
  return /captcha|challenge|turnstile/.test(id + classes) && BOT_MARKUP.test(`${id} ${classes}`);
}

/** The control that each wall needs: a challenge, a password field or an accept button. Ordinary pages have them too. */
const IS_CONTROL_OF: Readonly<Record<WallKind, (element: Element) => boolean>> = {
  'bot check': isChallenge,
  'login form': isPassword,
  'consent wall': isAcceptButton,
};
const KINDS = Object.keys(IS_CONTROL_OF) as WallKind[];

const isTitle = (passage: Passage): boolean => /^h[12]$/.test(headingElementOf(passage)?.name ?? '');

class Inspection {
  /** The page's own text: all but its menus, footer and banners. */
  readonly own: readonly Passage[];
  /** The page's title and its first heading. */
  readonly headlines: readonly string[];
  private readonly isShown = (element: Element): boolean =>
    !closest(element, (each) => !this.page.visibility.shows(each));

  constructor(private readonly page: Page) {
    const surroundings = new Surroundings(new TextSizes(page.passages));
    this.own = page.passages.filter(({ element }) => surroundings.around(element) !== 'site');
    const heading = this.own.find(isTitle);
    this.headlines = [page.title, heading?.text ?? ''];
  }

  /** Whether the page has the control, or the words, of this kind of wall. */
  hasSignOf(kind: WallKind): boolean {
    const { elements, passages } = this.page;
    const says = (): boolean => passages.some(({ text }) => WALL_WORDS[kind].text.test(text));
    if (kind === 'consent wall') return says() && (this.announces(kind) || elements.some(isAcceptButton));
    if (kind === 'bot check') return this.announces(kind) || says() || elements.some(isChallenge);
    const postsToLogin = (input: Element): boolean =>
      /log-?in|sign-?in/i.test(closest(input, ({ name }) => name === 'form')?.attribs.action ?? '');
    // Some logins ask for the name first, and for the password on the next page.
    const asksForName = ({ name, attribs }: Element): boolean =>
      name === 'input' && /e-?mail|user|login|identifier/i.test(`${attribs.type} ${attribs.name}`);
    return elements.some(
      (element) =>
        (isPassword(element) || (asksForName(element) && (this.announces(kind) || postsToLogin(element)))) &&
        this.isShown(element),
    );
  }

  /** Whether the page's title, first heading or address says that the page is this kind of wall. */
  announces(kind: WallKind): boolean {
    const { headline, address } = WALL_WORDS[kind];
    return this.headlines.some((text) => headline.test(text)) || address.test(this.page.url?.split('?')[0] ?? '');
  }

  /** The page's own text that is no part of this kind of wall. */
  beside(kind: WallKind): Passage[] {
    const { text: words, headline } = WALL_WORDS[kind];
    const isControl = (element: Element): boolean => /^(button|label)$/.test(element.name) || isAcceptButton(element);
    return this.own.filter(
      (passage) =>
        !headline.test(passage.text) &&
        (isTitle(passage) || (!words.test(passage.text) && !closest(passage.element, isControl))),
    );
  }
}

function isWall(kind: WallKind, inspection: Inspection, before: WallProfile | undefined): boolean {
  const size = lengthOf(inspection.own);
  if (size > LONGEST_WALL[kind]) return false;
  if (inspection.announces(kind)) return true;
  const beside = inspection.beside(kind);
  const rest = lengthOf(beside);
  // Many a short page has a cookie banner or a login box.
  // Such a page is a wall only once its own text, or its title, has gone.
  if (before?.signs.includes(kind)) return !beside.length && before.size > 0;
  if (before)
    return (
      rest < before.size / 2 ||
      (inspection.headlines.every((text) => !text || !before.titles.includes(crc32(text))) && before.titles.length > 0)
    );
  const hasOwnHeading = beside.some((passage) => headingElementOf(passage));
  return !hasOwnHeading && (rest < NEXT_TO_NOTHING || rest < size / 3);
}

export function wallsOf(page: Page, before: WallProfile | undefined): Walls {
  if (page.visibility.pageLength > LONGEST_PAGE) {
    const signs = KINDS.filter((kind) => page.elements.some(IS_CONTROL_OF[kind]));
    return { found: undefined, profile: { signs, size: LONGEST_PAGE, titles: [] } };
  }
  const inspection = new Inspection(page);
  const signs = KINDS.filter((kind) => inspection.hasSignOf(kind));
  const accepted = signs.find((kind) => kind === before?.accepted);
  const found = signs.find((kind) => kind !== accepted && isWall(kind, inspection, before));
  const size = Math.min(lengthOf(inspection.own), ...signs.map((kind) => lengthOf(inspection.beside(kind))));
  const stillWall = accepted && isWall(accepted, inspection, undefined) ? accepted : undefined;
  return {
    found,
    profile: {
      signs,
      accepted: found ?? stillWall,
      size,
      titles: inspection.headlines.filter(Boolean).map((text) => crc32(text)),
    },
  };
}
