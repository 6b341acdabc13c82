// The paper's htmldiff: the new version of a page, with what changed marked on it.
import type { CheerioAPI } from 'cheerio';
import { diffArrays } from 'diff';
import { type ChildNode, type Element, isTag, isText } from 'domhandler';
import { escapeUTF8 as escape } from 'entities/escape';
import { abridged, type MarkedText, markWords } from '../diff/marks.js';
import type { Change } from '../doem/changes.js';
import { formatJson } from '../oem/json.js';
import { disarm } from './parsers/disarm.js';
import { collapse, find, isVisible, loadPage, rawText } from './parsers/dom.js';

const STYLE = `<style>
ins.qss, .qss-inserted { background: #c9f7d1 !important; color: #0a4b1a !important; text-decoration: underline }
del.qss, .qss-deleted { background: #ffd7d5 !important; color: #82071e !important; text-decoration: line-through }
img.qss-inserted { outline: 4px solid #2da44e } img.qss-deleted { outline: 4px solid #cf222e; opacity: .5 }
.qss-updated { outline: 2px solid #d4a72c; outline-offset: 1px }
#qss-legend { position: sticky; top: 0; z-index: 2147483647; margin: 0 0 8px; padding: 8px 12px; background: #fff; color: #1f2328;
  border-bottom: 1px solid #d8dee4; font: 14px system-ui, sans-serif } #qss-legend * { margin-right: 12px; padding: 1px 6px }
</style>`;
/** Past this many edits, a sequence of nodes is shown as replaced whole. */
const LONGEST_EDIT = 2000;
/** In a table of changes, a longer text shows only its changed words, with this many characters around them. */
const CONTEXT = 120;
const MOST_COMPARISONS = 40_000;

const tagOf = (node: ChildNode): string => (isTag(node) ? node.name : '');
const signature = (node: ChildNode): string =>
  `${tagOf(node)} ${tagOf(node) === 'img' ? (node as Element).attribs.src : collapse(rawText(node)).normalize()}`;
const shows = (node: ChildNode): boolean =>
  isTag(node) ? isVisible(node) : isText(node) && collapse(node.data) !== '';

const wordsOf = (node: ChildNode): Set<string> => new Set(collapse(rawText(node)).split(' '));

/** The share of their words that two nodes have in common. */
function likeness(a: ChildNode, b: ChildNode): number {
  const ours = wordsOf(a);
  const theirs = wordsOf(b);
  return (2 * [...ours].filter((word) => theirs.has(word)).length) / (ours.size + theirs.size);
}

/** Maps each new node to the old node that it is a version of, if there is one. The pairs keep the order of both lists. */
function pairs(olds: readonly ChildNode[], news: readonly ChildNode[]): Map<ChildNode, ChildNode> {
  const found = new Map<ChildNode, ChildNode>();
  const parallel = olds.length === news.length && olds.every((old, i) => tagOf(old) === tagOf(news[i]!));
  let from = 0;
  for (const next of olds.length * news.length > MOST_COMPARISONS ? [] : news) {
    const scores = olds.map((old, i) => (i >= from && tagOf(old) === tagOf(next) ? likeness(old, next) : 0));
    const best = scores.indexOf(Math.max(0.4, ...scores));
    const partner = olds[best];
    if (!partner) continue;
    found.set(next, partner);
    from = best + 1;
  }
  const keepPlaces = [...found].every(([next, old]) => news.indexOf(next) === olds.indexOf(old));
  return parallel && keepPlaces
    ? new Map(news.flatMap((next, i) => (tagOf(next) === 'img' ? [] : [[next, olds[i]!] as const])))
    : found;
}

function markedHtml(words: readonly MarkedText[]): string {
  const parts = words.map(({ text, mark }) => {
    const tag = mark === 'added' ? 'ins' : 'del';
    return mark ? `<${tag} class="qss">${escape(text)}</${tag}>` : escape(text);
  });
  return parts.join('');
}

class Marker {
  readonly counts = { inserted: 0, deleted: 0, updated: 0 };

  constructor(private readonly $: CheerioAPI) {}

  children(before: Element, after: Element): void {
    const olds = before.children.filter(shows);
    const news = after.children.filter(shows);
    const runs = diffArrays(olds.map(signature), news.map(signature), { maxEditLength: LONGEST_EDIT }) ?? [];
    let i = 0;
    let j = 0;
    let oldStart = 0;
    let newStart = 0;
    for (const { added, removed, count } of runs) {
      if (!added && !removed) {
        this.changedRun(olds.slice(oldStart, i), news.slice(newStart, j), after, news[j]);
        oldStart = i + count;
        newStart = j + count;
      }
      if (!added) i += count;
      if (!removed) j += count;
    }
    this.changedRun(olds.slice(oldStart), news.slice(newStart), after, undefined);
  }

  /** Marks the children between two unchanged children. `following` is the unchanged child after them, if there is one. */
  private changedRun(
    olds: readonly ChildNode[],
    news: readonly ChildNode[],
    parent: Element,
    following: ChildNode | undefined,
  ): void {
    const partners = pairs(olds, news);
    let done = 0;
    const deleteUpTo = (end: number, before: ChildNode | undefined): void => {
      for (const old of olds.slice(done, end)) {
        if (before) this.$(before).before(old);
        else this.$(parent).append(old);
        this.mark(old, 'deleted');
      }
      done = end + 1;
    };
    for (const next of news) {
      const old = partners.get(next);
      if (!old) this.mark(next, 'inserted');
      else {
        deleteUpTo(olds.indexOf(old), next);
        if (isTag(next)) this.children(old as Element, next);
        else this.words(rawText(old), next);
      }
    }
    deleteUpTo(olds.length, following);
  }

  /** An element's texts are marked one by one, since `<ins>` cannot stand around a row or a list's item. */
  private mark(node: ChildNode, kind: 'inserted' | 'deleted'): void {
    const tag = kind === 'inserted' ? 'ins' : 'del';
    const wrap = (part: ChildNode): void => {
      if (isTag(part)) part.children.filter(shows).forEach(wrap);
      else this.$(part).replaceWith(`<${tag} class="qss">${escape(rawText(part))}</${tag}>`);
    };
    if (collapse(rawText(node)) || tagOf(node) === 'img') this.counts[kind]++;
    if (isTag(node)) this.$(node).addClass(`qss-${kind}`);
    if (isTag(node) && kind === 'deleted') this.$(node).find('[id]').addBack().removeAttr('id');
    wrap(node);
  }

  private words(written: string, node: ChildNode): void {
    // In preformatted text the white space is shown, and stays.
    const isPreformatted = this.$(node).parent().closest('pre').length > 0;
    const even = (text: string): string => (isPreformatted ? text : text.replace(/\s+/g, ' ')).normalize();
    const old = even(written);
    const next = even(rawText(node));
    this.counts.updated++;
    this.$(node).replaceWith(`<span class="qss-updated">${markedHtml(markWords(old, next))}</span>`);
  }
}

function legend({ inserted, deleted, updated }: Marker['counts']): string {
  return `<div id="qss-legend"><span class="qss-inserted">${inserted} inserted</span><span class="qss-deleted">${deleted} deleted</span><span class="qss-updated">${updated} updated</span></div>`;
}

export function markUp(oldPage: string, newPage: string, maxDepth: number): string {
  const old = loadPage(oldPage, maxDepth);
  const $ = loadPage(newPage, maxDepth);
  disarm(old);
  disarm($);
  const marker = new Marker($);
  const [before] = find(old, 'body');
  const [after] = find($, 'body');
  if (before && after) marker.children(before, after);
  $('head').append(STYLE);
  $('body').prepend(legend(marker.counts));
  return $.html();
}

/** A page with a table of the changes, for documents that are not HTML pages themselves. */
export function changesPage(title: string, changes: readonly Change[]): string {
  const cell = (tag: string, value: Change['old']): string =>
    `<td>${value === undefined ? '' : `<${tag} class="qss">${escape(typeof value === 'string' ? value : formatJson(value, 2))}</${tag}>`}</td>`;
  const sides = ({ old, new: next }: Change): string =>
    typeof old === 'string' && typeof next === 'string' && old.length > CONTEXT
      ? `<td colspan="2">${markedHtml(abridged(markWords(old, next), CONTEXT))}</td>`
      : cell('del', old) + cell('ins', next);
  const rows = changes.map((each) => `<tr><td>${each.change}</td><td>${escape(each.path)}</td>${sides(each)}</tr>`);
  const count = (kind: Change['change']): number => changes.filter(({ change }) => change === kind).length;
  return `<!doctype html><html lang="en"><head><meta charset="utf-8"><title>${escape(title)}</title>${STYLE}
<style>body { font: 14px system-ui, sans-serif } td, th { padding: 4px 12px; text-align: left; vertical-align: top; white-space: pre-wrap }</style></head>
<body>${legend({ inserted: count('added'), deleted: count('removed'), updated: count('updated') })}
<table><tr><th>change</th><th>path</th><th>old</th><th>new</th></tr>
${rows.join('\n')}
</table></body></html>`;
}
