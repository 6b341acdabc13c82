import { createHash } from 'node:crypto';
import { suggestion } from '../oem/diagnostic.js';
import { CHANNEL_KINDS, type ChannelSettings } from './channel.js';
import type { KeyPath } from './file.js';
import type { Settings } from './schema.js';
import type { Section } from './section.js';

/** Somewhere that alerts go. */
export interface Destination {
  /** Names it in the outbox, and gives away nothing of its address. */
  readonly id: string;
  /** For people: its kind and its address as written, before any variable is expanded. */
  readonly title: string;
  readonly channel: ChannelSettings;
}

export interface Addressing {
  readonly settings: Settings;
  readonly config: Section | undefined;
  readonly templateFault: (template: string) => string | undefined;
}

function destination(
  channel: ChannelSettings,
  section: Section,
  path: KeyPath,
  { templateFault }: Addressing,
): Destination {
  for (const key of ['subject', 'template', 'html'] as const) {
    const fault = channel[key] && templateFault(channel[key]);
    if (fault) section.fail([...path, key], `not a valid template: ${fault}`);
  }
  const kind = CHANNEL_KINDS.find((key) => channel[key] !== undefined)!;
  const written = [section.written([...path, kind])].flat().join(', ');
  // The path, the login or the topic is often the secret.
  const shown =
    kind === 'email'
      ? written
      : /^\w+:\/\/|^\$\{/.test(written)
        ? written.replace(/^(\w+:\/\/)(?:[^/]*@)?([^/?]*).*/, '$1$2')
        : 'https://ntfy.sh';
  const digest = channel.digest ? ` (${channel.digest.text})` : '';
  return {
    id: `${kind}-${createHash('sha256')
      .update(JSON.stringify(section.written(path), Object.keys({ ...channel, ...channel.headers }).sort()))
      .digest('hex')
      .slice(0, 12)}`,
    title: `${kind} ${shown}${digest}`,
    channel,
  };
}

export function distinct(all: readonly Destination[]): Destination[] {
  return [...new Map(all.map((found) => [found.id, found])).values()];
}

/** The destinations of a `notify` list: channels, and the names of those in the workspace's settings. */
export function destinations(
  targets: readonly (string | ChannelSettings)[],
  section: Section,
  path: KeyPath,
  addressing: Addressing,
): Destination[] {
  const { settings, config } = addressing;
  const all = targets.map((target, i) => {
    const here = [...path, i];
    if (typeof target === 'string' && !Object.hasOwn(settings.channels, target)) {
      const kind = target.includes('://') ? 'webhook' : target.includes('@') && 'email';
      const hint = kind ? `; write "${kind}:" before an address` : suggestion(target, Object.keys(settings.channels));
      section.fail(
        here,
        `config/qss.yaml has no channel ${kind === 'webhook' ? 'of this name' : `"${target}"`}${hint}`,
      );
    }
    const found =
      typeof target === 'string'
        ? destination(settings.channels[target]!, config!, ['channels', target], addressing)
        : destination(target, section, here, addressing);
    if (found.channel.email && !settings.smtp)
      section.fail(here, 'email needs a mail server: set smtp in config/qss.yaml');
    return found;
  });
  return distinct(all);
}
