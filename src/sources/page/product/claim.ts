// What one part of a page says of its product.
import { termsOf } from '../../../diff/words.js';

export interface Claim {
  /** Where on the page the claim was found, in the words that messages use. */
  readonly origin: string;
  readonly name?: string | undefined;
  readonly sku?: string | undefined;
  /**
   * The product's prices, the likeliest first.
   * There are several for variants, or where a number can be read in two ways.
   */
  readonly prices: readonly number[];
  readonly currency?: string | undefined;
  readonly availability?: string | undefined;
}

/** From 0 to 1: how much of a name is in one of the page's titles. */
export type TitleLikeness = (name: string) => number;

export function likenessTo(titles: readonly string[]): TitleLikeness {
  const all = titles.map(termsOf);
  return (name) => {
    const terms = [...termsOf(name)];
    const likeness = (title: ReadonlySet<string>): number => {
      const common = terms.filter((term) => title.has(term)).length;
      // A title often adds the shop's name, so words that the name lacks count little.
      return common && common / (0.75 * terms.length + 0.25 * title.size);
    };
    return all.reduce((most, title) => Math.max(most, likeness(title)), 0);
  };
}
