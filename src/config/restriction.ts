import { RequestError } from '../oem/errors.js';
import type { Allowance } from './http.js';
import type { SubscriptionSettings } from './schema.js';

/** The request is sound, but the workspace's settings do not allow it. */
export class ForbiddenError extends RequestError {}

export function refusal(deed: string, setting: keyof Allowance): string {
  return `a subscription that comes through the API may not ${deed}, unless http.allow.${setting} in config/qss.yaml says so, or "restricted" is deleted from its file`;
}

/** The first setting of a source that came through the API which is not allowed, and why. */
export function forbiddenIn(
  source: Omit<SubscriptionSettings['source'], 'dimensions'>,
  allow: Allowance,
): [key: string, reason: string] | undefined {
  if (source.command !== undefined && !allow.commands) return ['command', refusal('run a command', 'commands')];
  if (source.file !== undefined && !allow.files) return ['file', refusal('read a file', 'files')];
  if (source.sql !== undefined && !allow.databases) return ['sql', refusal('read a database', 'databases')];
  if (allow.private === true) return undefined;
  // Where these go cannot be checked.
  if (source.render) return ['render', refusal('use a browser, which could reach private addresses', 'private')];
  return typeof source.proxy === 'string'
    ? ['proxy', refusal('use a proxy, which could reach private addresses', 'private')]
    : undefined;
}
