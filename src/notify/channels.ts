import * as table from './channels/index.js';
import {
  implementationOf,
  requiredKeysOf,
  type Setting,
  type SettingTable,
  type ValuesOf,
} from '../schema/descriptor.js';
import { type Channel, COMMON_CHANNEL_SETTINGS, type Envelope, type SendContext } from './channel.js';
import { TemplateError } from './template.js';

export const CHANNELS: Readonly<Record<string, Channel>> = table;

/** A channel with the settings that a user gave it. */
export interface ConfiguredChannel {
  /** The channel's name in the table. */
  readonly kind: string;
  readonly descriptor: Channel;
  readonly settings: ValuesOf<SettingTable> & ValuesOf<typeof COMMON_CHANNEL_SETTINGS>;
}

/** What a form must ask for to make a destination of one kind. */
export interface ChannelForm {
  readonly kind: string;
  /** An example of the address, which is the setting that is named like the channel. */
  readonly example: string;
  /** The other settings that the channel cannot do without. */
  readonly alsoRequired: readonly string[];
}

export function channelForms(): ChannelForm[] {
  return Object.entries(CHANNELS).flatMap(([kind, { example, settings }]) =>
    example ? [{ kind, example, alsoRequired: requiredKeysOf(settings).filter((key) => key !== kind) }] : [],
  );
}

/** The keys of a channel's settings that hold templates. */
export function templateKeysOf({ settings }: Channel): string[] {
  const all = Object.entries<Setting>({ ...settings, ...COMMON_CHANNEL_SETTINGS });
  return all.filter(([, { kind }]) => kind === 'template').map(([key]) => key);
}

/** A template may speak of `filter`, of which a joined message has several. */
export function joinsAlerts({ descriptor, settings }: ConfiguredChannel): boolean {
  return descriptor.joinsAlerts === true && templateKeysOf(descriptor).every((key) => settings[key] === undefined);
}

/** Makes one attempt. A template that fails must not cost the alert, which then goes in its default form. */
export async function send(
  { descriptor, settings }: ConfiguredChannel,
  envelope: Envelope,
  context: SendContext,
  warn: (message: string) => void,
): Promise<void> {
  const attempt = await implementationOf(descriptor);
  try {
    await attempt(settings, envelope, context);
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
    warn(`its template failed, so the usual form is sent: ${error.message}`);
    const noTemplates = Object.fromEntries(templateKeysOf(descriptor).map((key) => [key, undefined]));
    await attempt({ ...settings, ...noTemplates }, envelope, context);
  }
}
