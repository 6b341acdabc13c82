// Where qss reads a source otherwise than an earlier edition did. The first poll after an upgrade fires no filter for that.

/** Counts the rounds of corrections. A pin that has no edition is from the first. */
export const EDITION = 2;

/**
 * What the first edition would have read otherwise: the `document` as a whole, its `letters` beyond ASCII, or the values
 * at a dotted path, which is written with a dot before it.
 */
export type Correction = 'document' | 'letters' | `.${string}`;

export function isOutdated(pin: { readonly edition?: number | undefined } | undefined): boolean {
  return pin !== undefined && pin.edition !== EDITION;
}
