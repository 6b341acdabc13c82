import { createHash } from 'node:crypto';
import { templateKeysOf } from '../notify/channels.js';
import { templateFault } from '../notify/template.js';
import { suggestion } from '../oem/diagnostic.js';
import { isMapping } from '../schema/fields.js';
import type { ChannelSettings } from './channel.js';
import type { KeyPath } from './file.js';
import { requirePermission } from './restriction.js';
import type { Settings } from './schema.js';
import type { Section } from './section.js';

/** Somewhere that alerts go. */
export interface Destination {
  /** Names the destination in the outbox, and gives away nothing of its address. */
  readonly id: string;
  /** Likewise names its receiver. It stays the same when only the form of the messages, or their signature, changes. */
  readonly receiver: string;
  /** Names the destination for people: its kind, and what is not secret of its address as written. */
  readonly title: string;
  /** Its name under `channels`, if it is written there. */
  readonly name?: string;
  readonly channel: ChannelSettings;
}

/** The workspace's settings, which hold the named channels and the mail server. */
export interface WorkspaceConfig {
  readonly settings: Settings;
  /** Where the settings are written, for messages about them. */
  readonly section: Section;
}

function keysWithin(value: unknown): string[] {
  return isMapping(value) ? Object.entries(value).flatMap(([key, inner]) => [key, ...keysWithin(inner)]) : [];
}

/** Ids are stored with waiting messages, so the same settings must give the same id in every release. */
function idOf({ kind, settings }: ChannelSettings, written: unknown): string {
  // A list of keys makes JSON.stringify write them in that order.
  const canonical = JSON.stringify(written, keysWithin(settings).sort());
  return `${kind}-${createHash('sha256').update(canonical).digest('hex').slice(0, 12)}`;
}

const NOT_OF_RECEIVER = ['secret', 'headers', 'digest', 'restricted', 'timeout', 'length'];

function receiverOf(channel: ChannelSettings, written: unknown): string {
  const omitted = [...NOT_OF_RECEIVER, ...templateKeysOf(channel.descriptor)];
  const address = Object.entries(written ?? {}).filter(([key]) => !omitted.includes(key));
  return createHash('sha256').update(JSON.stringify(address.sort())).digest('base64url').slice(0, 12);
}

/** Of a secret address only the origin is shown, since its path, login or topic is often the secret itself. */
function shownAddress({ kind, descriptor }: ChannelSettings, written: unknown): string | undefined {
  const address = [written].flat().join(', ');
  if (isMapping(written)) return descriptor.defaultOrigin;
  if (descriptor.settings[kind]?.kind === 'visible') return address;
  if (!/^\w+:\/\/|^\$\{/.test(address)) return descriptor.defaultOrigin;
  return address.replace(/^(\w+:\/\/)(?:[^/]*@)?([^/?]*).*/, '$1$2');
}

function destinationOf(channel: ChannelSettings, section: Section, path: KeyPath, { http }: Settings): Destination {
  const { kind, descriptor, settings } = channel;
  for (const key of templateKeysOf(descriptor)) {
    const template = settings[key];
    const fault = typeof template === 'string' && templateFault(template);
    if (fault) section.fail([...path, key], `not a valid template: ${fault}`);
  }
  if (settings.restricted) requirePermission(descriptor.permission(settings), http.allow, section, path);
  const fault = descriptor.check?.(settings);
  if (fault) section.fail(path, fault);
  const written = section.written(path);
  const address =
    (isMapping(written) ? descriptor.describe?.(written) : undefined) ??
    shownAddress(channel, section.written([...path, kind]));
  return {
    id: idOf(channel, written),
    receiver: receiverOf(channel, written),
    title: [kind, address, settings.digest && `(${settings.digest.text})`].filter(Boolean).join(' '),
    channel,
  };
}

function unknownChannel(name: string, known: readonly string[]): string {
  // A URL may be a secret, so it is not repeated.
  if (name.includes('://')) return 'config/qss.yaml has no channel of this name; write "webhook:" before an address';
  const hint = name.includes('@') ? '; write "email:" before an address' : suggestion(name, known);
  return `config/qss.yaml has no channel "${name}"${hint}`;
}

export function distinctDestinations(all: readonly Destination[]): Destination[] {
  return [...new Map(all.map((destination) => [destination.id, destination])).values()];
}

/** The destination of one entry of `notify`: a channel's settings, or the name of a channel in config/qss.yaml. */
export function readDestination(
  entry: string | ChannelSettings,
  section: Section,
  path: KeyPath,
  config: WorkspaceConfig,
): Destination {
  const { settings } = config;
  const named = (name: string): Destination => {
    const channel = Object.hasOwn(settings.channels, name) ? settings.channels[name] : undefined;
    if (!channel) section.fail(path, unknownChannel(name, Object.keys(settings.channels)));
    return { ...destinationOf(channel, config.section, ['channels', name], settings), name };
  };
  const destination = typeof entry === 'string' ? named(entry) : destinationOf(entry, section, path, settings);
  const missing = destination.channel.descriptor.missingSetup?.(settings);
  if (missing) section.fail(path, missing);
  return destination;
}

export function readDestinations(
  entries: readonly (string | ChannelSettings)[],
  section: Section,
  path: KeyPath,
  config: WorkspaceConfig,
): Destination[] {
  return distinctDestinations(entries.map((entry, i) => readDestination(entry, section, [...path, i], config)));
}
