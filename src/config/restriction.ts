import { RequestError } from '../oem/errors.js';
import type { Permission } from '../schema/descriptor.js';
import type { KeyPath } from './file.js';
import type { Allowance } from './http.js';
import type { Section } from './section.js';

/** The request is sound, but the workspace's settings do not allow it. */
export class ForbiddenError extends RequestError {}

/** The message for an action that `http.allow` would have to permit. */
export function refusal(action: string, setting: keyof Allowance): string {
  return `a subscription that comes through the API may not ${action}, unless http.allow.${setting} in config/qss.yaml says so, or "restricted" is deleted from its file`;
}

/** Throws unless the workspace grants what a descriptor asks for the source or destination at `path`. */
export function requirePermission(
  permission: Permission | 'none',
  allow: Allowance,
  section: Section,
  path: KeyPath,
): void {
  if (permission === 'none') return;
  const { setting, action, grantedBy } = permission;
  if (grantedBy !== 'nothing' && allow[grantedBy] === true) return;
  const message =
    grantedBy === 'nothing'
      ? `a subscription that comes through the API may not ${action}; name it under "channels" in config/qss.yaml, and give that name here`
      : refusal(action, grantedBy);
  throw new ForbiddenError(section.describe([...path, setting], message, 'key'));
}
