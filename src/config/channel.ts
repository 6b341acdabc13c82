// The schema of one entry of `notify`, put together from the channels' descriptors.
import * as z from 'zod';
import { COMMON_CHANNEL_SETTINGS } from '../notify/channel.js';
import { CHANNELS, type ConfiguredChannel } from '../notify/channels.js';
import { keysIn, ownersOf, zodShapeOf } from '../schema/descriptor.js';
import { complain, flag, oneOf, parsed, parseWith, section, writtenAs } from '../schema/fields.js';
import { parseSchedule } from './schedule.js';

/** The settings that the outbox reads, whatever the channel. */
const deliveryShape = {
  restricted: flag.optional(),
  digest: parsed(parseSchedule)
    .refine((schedule) => schedule.next(0, 'UTC') < Infinity, 'a digest needs times to be sent at')
    .optional(),
};
const commonShape = { ...zodShapeOf(COMMON_CHANNEL_SETTINGS), ...deliveryShape };

export interface ChannelSettings extends ConfiguredChannel {
  readonly settings: ConfiguredChannel['settings'] & z.output<z.ZodObject<typeof deliveryShape>>;
}

/** The names as messages list them: the commonest first. */
const CHANNEL_NAMES = [...new Set(['email', 'webhook', ...Object.keys(CHANNELS)])];

/** Every key that an entry of `notify` may have. */
const CHANNEL_KEYS = [...new Set([...CHANNEL_NAMES, ...keysIn(CHANNELS), ...Object.keys(commonShape)])];

const variants = Object.entries(CHANNELS).map(([kind, descriptor]) => {
  if (!Object.hasOwn(descriptor.settings, kind)) throw new Error(`the channel ${kind} declares no setting "${kind}"`);
  return { kind, descriptor, schema: z.object({ ...zodShapeOf(descriptor.settings), ...commonShape }) };
});

/** Whether a key is declared, and no secret, in an entry of `notify` that has these keys. */
export function isVisibleChannelKey(key: string, keys: readonly string[]): boolean {
  const chosen = variants.filter(({ kind }) => keys.includes(kind));
  if (Object.hasOwn(commonShape, key)) return true;
  const settings = chosen.flatMap(({ descriptor }) =>
    Object.hasOwn(descriptor.settings, key) ? descriptor.settings[key] : [],
  );
  return settings.length > 0 && settings.every((setting) => setting?.kind !== 'secret');
}

/** Says which channels a key belongs to or, if they are many, which one it does not. */
function describeStrayKey(key: string, kind: string): string {
  const owners = ownersOf(CHANNELS, key).map((owner) => `"${owner}"`);
  return owners.length > 2 ? `"${key}" does not go with "${kind}"` : `"${key}" goes with ${owners.join(' or ')}`;
}

// The keys are checked first, since they choose the channel whose schema then reads the values.
const knownKeys = section(Object.fromEntries(CHANNEL_KEYS.map((key) => [key, z.unknown().optional()]))).superRefine(
  oneOf(...CHANNEL_NAMES),
);

export const channelSchema = writtenAs(
  { types: variants.map(({ schema }) => schema) },
  knownKeys.transform((written, context): ChannelSettings => {
    const variant = variants.find(({ kind }) => written[kind] !== undefined);
    if (!variant) return z.NEVER;
    const { kind, descriptor, schema } = variant;
    for (const key of Object.keys(written))
      if (!Object.hasOwn(schema.shape, key)) complain(context, describeStrayKey(key, kind), [key], 'key');
    return { kind, descriptor, settings: parseWith(schema, written, context) };
  }),
);
