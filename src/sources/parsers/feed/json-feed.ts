import { type Document, type Fields, getField, isAtom, isFields } from '../../../oem/document.js';
import { WorkError } from '../../../oem/errors.js';
import { parseLooseJson } from '../loose-json.js';
import type { ParseContext } from '../parser.js';
import { type FeedEntry, toItem } from './item.js';

function jsonEntry(item: Fields): FeedEntry {
  const others = { ...item };
  const take = (...labels: string[]): Document[] =>
    labels.flatMap((label) => {
      delete others[label];
      return getField(item, label) ?? [];
    });
  const texts = (values: Document[], label = ''): string[] =>
    values
      .map((value) => (isFields(value) ? getField(value, label) : value))
      .flatMap((value) => (isAtom(value) && value !== null ? [String(value).trim()] : []));
  const first = (...labels: string[]): string | undefined => texts(take(...labels))[0];
  return {
    id: first('id'),
    title: first('title'),
    link: first('url'),
    published: first('date_published'),
    updated: first('date_modified'),
    author: [...new Set(texts(take('authors', 'author'), 'name'))].join(', '),
    summary: first('summary'),
    content: first('content_html', 'content_text'),
    category: texts(take('tags')).filter(Boolean),
    enclosure: texts(take('attachments'), 'url').filter(Boolean),
    others,
  };
}

export function jsonItems(text: string, context: ParseContext): Fields[] {
  const feed = parseLooseJson(text, context.maxDepth);
  const items = isFields(feed) ? getField(feed, 'items') : undefined;
  if (!Array.isArray(items)) throw new WorkError('it is JSON, but no JSON Feed: it has no list of "items"');
  return items.filter(isFields).map((item) => toItem(jsonEntry(item), context.base, context));
}
