// What one good poll of a page tells the next.
import { createHash } from 'node:crypto';

/** What stands in a page's place. */
export type WallKind = 'bot check' | 'login form' | 'consent wall';

export interface WallMemory {
  /** The walls that the page had some sign of, as a cookie banner is of a consent wall. */
  readonly signs: readonly WallKind[];
  /** The wall that it was taken for, and was accepted as. */
  readonly accepted?: WallKind | undefined;
  /** The characters of its own text. */
  readonly size: number;
  /** Hashes of its title and its first heading. */
  readonly titles: readonly number[];
}

/** How a price was displayed. When it goes, no lesser amount on the page may take its place. */
export interface PriceDisplay {
  readonly score: number;
  /** The tags and classes of the elements that held it. */
  readonly kind?: string | undefined;
}

export interface PageProfile {
  /** Stands for the settings under which `choice` and `price` hold. */
  readonly settings: string;
  readonly walls: WallMemory;
  /** For each passage, in order, a hash of its text and whether it was watched: four bytes, in base64. */
  readonly choice?: string | undefined;
  readonly price?: PriceDisplay | undefined;
}

/** A hash, since a selector may hold a variable's value, which is never stored. */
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
