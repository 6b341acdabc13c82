// Whether a post that has come into a feed is news. A feed is a window on its posts, which may also move backwards.
import { type FeedPost, isSamePost, postOfNode } from '../../diff/posts.js';
import { type DoemArc, type DoemNode, NONE } from '../../doem/node.js';
import { lastSeen } from '../../doem/snapshot.js';
import { ITEM } from '../../oem/graph.js';
import { appendTo } from '../../oem/multimap.js';
import { parseTime, type Time } from '../../oem/time.js';
import type { ChorelMatch } from './match.js';

export type PostStatus = 'new' | 'returned' | 'old';

/** The posts that have left a feed, by their ids and by their titles. It is extended as more leave. */
interface FormerPosts {
  readonly byId: Map<string, DoemNode[]>;
  readonly byTitle: Map<string, DoemNode[]>;
  indexed: number;
}

const formerPosts = new WeakMap<DoemNode, FormerPosts>();

const headlineOf = ({ title, summary, content }: FeedPost): string => title || summary || content;

function formerPostsOf(feed: DoemNode): FormerPosts {
  const index: FormerPosts = formerPosts.get(feed) ?? { byId: new Map(), byTitle: new Map(), indexed: 0 };
  formerPosts.set(feed, index);
  const removed = feed.everRemoved ?? NONE;
  for (const { child } of removed.slice(index.indexed)) {
    const post = postOfNode(child);
    appendTo(index.byId, post.id, child);
    appendTo(index.byTitle, headlineOf(post), child);
  }
  index.indexed = removed.length;
  return index;
}

/** The posts that a feed had at a time, in its order. */
interface FeedWindow {
  readonly nodes: readonly DoemNode[];
  readonly posts: readonly FeedPost[];
}

/** The key is the array of arcs, which a change replaces. */
const windows = new WeakMap<readonly DoemArc[], Map<Time, FeedWindow>>();

function windowAt(feed: DoemNode, time: Time): FeedWindow {
  const byTime = windows.get(feed.arcs) ?? new Map<Time, FeedWindow>();
  windows.set(feed.arcs, byTime);
  const known = byTime.get(time);
  if (known) return known;
  const nodes = feed.layoutAt(time).arcs.flatMap(({ label, child }) => (label === ITEM ? [child] : []));
  const window = { nodes, posts: nodes.map(postOfNode) };
  byTime.set(time, window);
  return window;
}

function hasReturned(node: DoemNode, feed: DoemNode, born: Time): boolean {
  const post = postOfNode(node);
  const { byId, byTitle } = formerPostsOf(feed);
  const candidates = [...((post.id && byId.get(post.id)) || NONE), ...(byTitle.get(headlineOf(post)) ?? NONE)];
  return candidates.some(
    (other) =>
      other !== node && lastSeen(other, feed) < born && isSamePost(postOfNode(other), post, windowAt(feed, born).posts),
  );
}

const dateOf = ({ published }: FeedPost): Time | undefined => parseTime(published);

/** The window before a time. An answer with no posts at all is passed over. */
function windowBefore(feed: DoemNode, time: Time): FeedWindow {
  const before = windowAt(feed, time - 1);
  if (before.nodes.length) return before;
  const emptied = feed.rearrangements?.findLast(({ at, pieces }) => at < time && pieces.length > 0);
  return emptied ? windowAt(feed, emptied.at - 1) : before;
}

/**
 * Whether a post lies beyond the old end of the window before, by its date and by its position. One that is dated back
 * but stands elsewhere has only been published late, and in a feed with no order nothing says that a post is old.
 */
function hasSlidIn(node: DoemNode, feed: DoemNode, born: Time): boolean {
  const date = dateOf(postOfNode(node));
  const before = windowBefore(feed, born);
  const dates = before.posts.flatMap((post) => dateOf(post) ?? []);
  const [first, last] = [dates[0], dates.at(-1)];
  if (date === undefined || first === undefined || last === undefined || date >= born) return false;
  const falls = dates.filter((each, i) => each > (dates[i + 1] ?? Infinity)).length;
  const rises = dates.filter((each, i) => each < (dates[i + 1] ?? -Infinity)).length;
  const { nodes } = windowAt(feed, born);
  const cameWithIt = ({ created }: DoemNode): boolean => created === born;
  // One rise may be a post that is pinned to the top.
  if (falls > rises && rises <= 1) return date < last && nodes.slice(nodes.indexOf(node)).every(cameWithIt);
  // A feed that has its oldest post first may list what is to come, so there a newer post must have made room.
  const newest = before.nodes.at(-1);
  const hasMadeRoom = newest !== undefined && !nodes.includes(newest);
  return falls === 0 && hasMadeRoom && date < first && nodes.slice(0, nodes.indexOf(node)).every(cameWithIt);
}

/** What a post was when it came into the feed. */
export function postStatusOf({ node, subject: { doem } }: ChorelMatch): PostStatus {
  const { root } = doem;
  const born = node.created;
  if (born === undefined) return 'new';
  if (hasReturned(node, root, born)) return 'returned';
  return hasSlidIn(node, root, born) ? 'old' : 'new';
}
