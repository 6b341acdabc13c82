// `source.extract`: what a person wants of a page, whatever its markup.
import type { Element } from 'domhandler';
import { blocksToDocument, type Extract, PRODUCT } from '../../oem/block.js';
import type { Fields } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import type { Parsed } from '../parsers/parser.js';
import { withHeadings } from './headings.js';
import type { Page } from './page.js';
import { canBeBought } from './product/availability.js';
import { findProduct } from './product/product.js';
import type { PageProfile } from './profile.js';
import { chooseSteadily } from './steady-choice.js';
import { closest, parentOf } from './tree.js';

export const NO_TEXT = 'the page shows no text; if its scripts write it, set source.render to true';

type Extracted = Pick<Parsed, 'document'> & Pick<PageProfile, 'choice' | 'price'>;

/**
 * The elements that lie within none of the others.
 * A nested match is read as part of the outer match, and not a second time.
 */
function outermost(elements: readonly Element[]): Element[] {
  const all = new Set(elements);
  return elements.filter((element) => {
    const parent = parentOf(element);
    return !parent || !closest(parent, (each) => all.has(each));
  });
}

function productOn(page: Page, before: PageProfile | undefined): Extracted {
  const { product, display } = findProduct(page, before?.price);
  if (product.price === undefined && canBeBought(product.availability)) {
    const title = page.title && ` "${page.title.slice(0, 80)}"`;
    const remedy = before?.price
      ? ' any more, and it does not say that the product is out of stock; if it shows the price in a new way, poll with --force'
      : '; if its scripts write the price, set source.render to true';
    throw new WorkError(`no price can be found on the page${title}${remedy}`);
  }
  const fields = Object.entries(product).filter(([, value]) => value !== undefined);
  return { document: { [PRODUCT]: Object.fromEntries(fields) as Fields }, price: display };
}

/** Reads a page as `extract` says. `selected` are the parts of the page to read, if not all of it. */
export function extractFrom(
  page: Page,
  extract: Extract,
  selected: readonly Element[] | undefined,
  before: PageProfile | undefined,
): Extracted {
  const roots = selected && outermost(selected);
  if (extract === 'product') {
    if (roots) page.keepOnly(roots);
    return productOn(page, before);
  }
  const passages = roots ? page.passagesIn(roots) : page.passages;
  // A selected part that exists but is empty, such as a box for notices, is a text with no blocks.
  if (!passages.length && !roots) throw new WorkError(NO_TEXT);
  const { chosen = passages, choice } = extract === 'article' ? chooseSteadily(page, passages, before?.choice) : {};
  return { document: blocksToDocument(withHeadings(chosen)), choice };
}
