import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { RequestError } from '../oem/errors.js';
import { NAME, NAME_RULE } from './schema.js';
import type { Workspace } from './workspace.js';

/** Escapes every `${` in a setting, so that its texts stay as they are even where they read like a variable. */
export function escapeVariables<T>(setting: T): T {
  return JSON.parse(JSON.stringify(setting), (_, part: unknown) =>
    typeof part === 'string' ? part.replaceAll('${', '$$${') : part,
  ) as T;
}

/** Builds the YAML text of a new subscription's file. */
export class Draft {
  private readonly lines: string[] = [];

  comment(text: string, indent = ''): this {
    this.lines.push(`${indent}# ${text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ')}`);
    return this;
  }

  /** Adds settings; those that are undefined are left out. */
  set(settings: object, indent = ''): this {
    const text = stringify(settings, { lineWidth: 0 }).trimEnd();
    if (text !== '{}') this.lines.push(...text.split('\n').map((line) => indent + line));
    return this;
  }

  /** Adds settings that are commented out, for the user to switch on. */
  setCommentedOut(settings: object, indent = ''): this {
    return this.set(settings, `${indent}# `);
  }

  gap(): this {
    this.lines.push('');
    return this;
  }

  get text(): string {
    return `${this.lines.join('\n')}\n`;
  }
}

/** A subscription's name that is made from the words, and is not among the `taken` names. */
export function freeName(words: string, taken: ReadonlySet<string>): string {
  const plain = words.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  const stem =
    plain
      .replace(/[^a-z\d]+/g, '-')
      .replace(/^[^a-z]+/, '')
      .slice(0, 40)
      .replace(/-$/, '') || 'watch';
  let name = stem;
  for (let n = 2; taken.has(name); n++) name = `${stem}-${n}`;
  return name;
}

/** Writes a new subscription, and returns its path within the workspace. It overwrites nothing. */
export function saveDraft(workspace: Workspace, name: string, text: string): string {
  const file = `subscriptions/${name}.yaml`;
  if (!NAME.test(name)) throw new RequestError(`"${name}" cannot be a subscription's name: ${NAME_RULE}`);
  if (workspace.names().includes(name) || existsSync(join(workspace.dir, file)))
    throw new RequestError(`there is a subscription "${name}" already`);
  mkdirSync(join(workspace.dir, 'subscriptions'), { recursive: true });
  writeFileSync(join(workspace.dir, file), text, { flag: 'wx' });
  return file;
}
