// The profile of a page: what a successful poll stores about the page for the next poll to use.
import { createHash } from 'node:crypto';

/** The kinds of wall: the pages that a site may send in place of the page that was asked for. */
export type WallKind = 'bot check' | 'login form' | 'consent wall';

/** What the next poll needs in order to tell a wall from the page. */
export interface WallProfile {
  /** The walls that the page had some sign of, as a cookie banner is of a consent wall. */
  readonly signs: readonly WallKind[];
  /** The wall that the page was taken for, and was accepted as. */
  readonly accepted?: WallKind | undefined;
  /** How many characters of text the page had, without its menus, footer and banners. */
  readonly size: number;
  /** Hashes of the page's title and its first heading. */
  readonly titles: readonly number[];
}

/** How a price was displayed. If the price disappears, no amount with a clearly lower score may take its place. */
export interface PriceDisplay {
  readonly score: number;
  /** The tags and classes of the elements that held the price. */
  readonly kind?: string | undefined;
}

export interface PageProfile {
  /** The digest of the settings under which `choice` and `price` hold. */
  readonly settings: string;
  readonly walls: WallProfile;
  /** For each passage, in order, a hash of its text and whether it was watched: four bytes, in base64. */
  readonly choice?: string | undefined;
  readonly price?: PriceDisplay | undefined;
}

/** A digest of `select` and `remove`. It is a hash, since a selector may hold a variable's value, which is never stored. */
export function digestOf({
  select,
  remove,
}: {
  select?: string | undefined;
  remove?: readonly string[] | undefined;
}): string {
  return createHash('sha256')
    .update(JSON.stringify([select, remove]))
    .digest('base64url')
    .slice(0, 8);
}
