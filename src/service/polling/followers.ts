// Which followers take part in a poll of their owner.
import { unlessFaulty } from '../../config/fault.js';
import type { Subscription } from '../../config/subscription.js';
import type { Workspace } from '../../config/workspace.js';
import type { State } from '../state.js';

export interface Followers {
  /** The followers whose filters run. */
  readonly running: readonly Subscription[];
  /** The names of those with `enabled: false`. */
  readonly paused: readonly string[];
  /** The names of those whose settings have a fault. They catch up on this poll once that is mended. */
  readonly invalid: readonly string[];
}

export const NO_FOLLOWERS: Followers = { running: [], paused: [], invalid: [] };

/** An owner's followers as the settings now have them. The one that is `askedFor` runs even if it is paused. */
export function followersOf(
  workspace: Workspace,
  owner: string,
  state: State | undefined,
  askedFor?: string,
): Followers {
  // A file may be too broken to show its `history`. It then still follows the owner that it last followed.
  const remembered = (state?.followers ?? [])
    .map(({ name }) => name)
    .filter((name) => workspace.has(name) && !workspace.has(workspace.ownerNameOf(name) ?? ''));
  const running: Subscription[] = [];
  const paused: string[] = [];
  const invalid: string[] = [];
  for (const name of new Set([...workspace.followerNamesOf(owner), ...remembered])) {
    const follower = unlessFaulty(() => workspace.subscription(name));
    if (!follower) (workspace.isPaused(name) ? paused : invalid).push(name);
    else if (follower.owner?.name !== owner) continue;
    else if (follower.enabled || name === askedFor) running.push(follower);
    else paused.push(name);
  }
  return { running, paused, invalid };
}
