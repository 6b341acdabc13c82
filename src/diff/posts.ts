// Tells which posts of a feed are the same. An id should say so, but some feeds give one id to all their posts, some make
// new ids for every answer, and some number their posts by their places.
import type { Document } from '../oem/document.js';
import type { OemNode } from '../oem/graph.js';
import { appendTo } from '../oem/multimap.js';
import type { Atom } from '../oem/value.js';
import { fieldOfDocument, fieldOfNode } from './key.js';
import { Pairing } from './pairing.js';

const POST_FIELDS = ['id', 'title', 'link', 'published', 'summary', 'content'] as const;
type PostField = (typeof POST_FIELDS)[number];

/** A field that a post lacks is empty. */
export type FeedPost = Readonly<Record<PostField, string>>;

function postOf(read: (field: PostField) => Atom | undefined): FeedPost {
  return Object.fromEntries(POST_FIELDS.map((field) => [field, String(read(field) ?? '')])) as FeedPost;
}

export const postOfNode = (node: OemNode): FeedPost => postOf((field) => fieldOfNode(node, field));
export const postOfDocument = (document: Document): FeedPost => postOf((field) => fieldOfDocument(document, field));

/** What a reader knows a post by, whatever its id is. It is undefined if the post lacks the fields. */
type Trait = (post: FeedPost) => string | undefined;

function traitOf(needed: readonly PostField[], optional: readonly PostField[] = []): Trait {
  return (post) =>
    needed.every((field) => post[field])
      ? JSON.stringify([...needed, ...optional].map((field) => post[field]))
      : undefined;
}

const ID = traitOf(['id']);
const TITLE_AND_DATE = traitOf(['title', 'published']);
const TITLE_AND_LINK = traitOf(['title', 'link']);
const LINK_AND_DATE = traitOf(['link', 'published']);
const ALL_BUT_ID = traitOf([], ['title', 'link', 'published', 'summary', 'content']);
const WORDING = traitOf([], ['title', 'published', 'summary', 'content']);

/** A link's query may hold a session, which is new at each poll too. */
const WORDS_AND_PAGE: Trait = (post) =>
  post.link.includes('?')
    ? traitOf(['title', 'link'], ['summary', 'content'])({ ...post, link: post.link.replace(/\?.*/s, '') })
    : undefined;

const TEXT_FIELDS = ['title', 'summary', 'content'] as const;

const hasText = (post: FeedPost): boolean => TEXT_FIELDS.some((field) => post[field]);

/** Whether a post has been rewritten so wholly that it may as well be another. */
function isRewritten(old: FeedPost, next: FeedPost): boolean {
  return old.title !== next.title && (old.published !== next.published || old.link !== next.link);
}

/** A feed of one post shows no repeated id. There, other words at another date are the next post. */
function isNextBulletin(old: FeedPost, next: FeedPost): boolean {
  return old.published !== next.published && TEXT_FIELDS.some((field) => old[field] !== next[field]);
}

/** The index of each post by its trait, for the traits that only one post has. */
function uniqueIndexes(posts: readonly FeedPost[], trait: Trait): Map<string, number> {
  const indexes = new Map<string | undefined, number[]>();
  posts.forEach((post, i) => appendTo(indexes, trait(post), i));
  return new Map(
    [...indexes].flatMap(([value, [first, ...more]]) =>
      value === undefined || first === undefined || more.length ? [] : [[value, first]],
    ),
  );
}

class PostMatch {
  readonly pairing: Pairing;

  constructor(
    private readonly olds: readonly FeedPost[],
    private readonly news: readonly FeedPost[],
  ) {
    this.pairing = new Pairing(olds.length, news.length);
  }

  /** The pairs of free posts that share a trait which no other post of either version has. */
  private byTrait(trait: Trait): [old: number, next: number][] {
    const olds = uniqueIndexes(this.olds, trait);
    return [...uniqueIndexes(this.news, trait)].flatMap(([value, next]): [number, number][] => {
      const old = olds.get(value);
      return old !== undefined && this.pairing.areFree(old, next) ? [[old, next]] : [];
    });
  }

  private pairBy(trait: Trait, accepts: (old: FeedPost, next: FeedPost) => boolean = () => true): void {
    for (const [old, next] of this.byTrait(trait))
      if (accepts(this.olds[old]!, this.news[next]!)) this.pairing.pair(old, next);
  }

  /** The pairs found so far, as posts. */
  private pairs(): [old: FeedPost, next: FeedPost][] {
    return this.news.flatMap((next, j): [FeedPost, FeedPost][] => {
      const old = this.olds[this.pairing.oldOf[j]!];
      return old ? [[old, next]] : [];
    });
  }

  run(): void {
    const { olds, news } = this;
    const whole = (post: FeedPost): string => JSON.stringify(post);
    this.pairing.pairEqual(olds.map(whole), news.map(whole));
    this.pairBy(ALL_BUT_ID, (old) => hasText(old) || old.link !== '');
    const oldIds = new Set(olds.map(({ id }) => id));
    const renamed = this.pairs().filter(([old, next]) => old.id !== next.id);
    const idsMove = renamed.some(([, next]) => oldIds.has(next.id));
    const isLone = olds.length === 1 && news.length === 1;
    const isOther = isLone ? isNextBulletin : isRewritten;
    // Editors rewrite one post at a time.
    const others = this.byTrait(ID).filter(([old, next]) => isOther(olds[old]!, news[next]!));
    const idsAreReused = isLone || others.length >= Math.max(2, news.length / 2);
    if (!idsMove) this.pairBy(ID, (old, next) => !idsAreReused || !isOther(old, next));

    const idsAreShared = oldIds.size < olds.length || new Set(news.map(({ id }) => id)).size < news.length;
    const noIdLasts = !news.some(({ id }) => id && oldIds.has(id));
    if (!renamed.length && !idsAreShared && !noIdLasts) return;
    this.pairBy(TITLE_AND_DATE);
    this.pairBy(WORDING, hasText);
    // One post that comes again at a new date is news. Several that do so at once, or all at one date, are
    // dated by the feed's own clock.
    const haveOneDate = news.length > 1 && new Set(news.map(({ published }) => published)).size === 1;
    const areRedated = haveOneDate || this.byTrait(TITLE_AND_LINK).length > 1;
    this.pairBy(TITLE_AND_LINK, (old, next) => areRedated || old.published === next.published);
    if (this.byTrait(WORDS_AND_PAGE).length > 1) this.pairBy(WORDS_AND_PAGE);
    // Where all posts lead to one page, the link says nothing.
    const linksDiffer = olds.length > 1 && new Set(olds.map(({ link }) => link)).size === olds.length;
    if (linksDiffer) this.pairBy(LINK_AND_DATE);
  }
}

/** Returns, for each new post, the index of the old post that it is, or `UNMATCHED`. */
export function matchPosts(olds: readonly FeedPost[], news: readonly FeedPost[]): Int32Array {
  const match = new PostMatch(olds, news);
  match.run();
  return match.pairing.oldOf;
}

/** Whether a post is one that had left the feed. `window` holds the posts beside it, which show what is unique. */
export function isSamePost(former: FeedPost, post: FeedPost, window: readonly FeedPost[]): boolean {
  const agree = (trait: Trait): boolean => trait(post) !== undefined && trait(post) === trait(former);
  const isUnique = (trait: Trait): boolean => window.filter((other) => trait(other) === trait(post)).length === 1;
  const identifies = (trait: Trait): boolean => agree(trait) && window.length > 1 && isUnique(trait);
  if (agree(traitOf([], POST_FIELDS))) return true;
  // An id that merely numbers the places of the window comes again with another title and another link.
  if (identifies(ID) && (agree(traitOf(['title'])) || identifies(traitOf(['link'])))) return true;
  if (!hasText(post)) return false;
  return post.published
    ? agree(TITLE_AND_DATE) && (identifies(TITLE_AND_DATE) || agree(ALL_BUT_ID))
    : agree(ALL_BUT_ID) && isUnique(ALL_BUT_ID);
}
