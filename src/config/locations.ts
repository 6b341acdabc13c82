// Finds where each subscription's settings stand: in a file of its own, or in the list in config/qss.yaml.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { NAME, NAME_RULE } from './schema.js';
import type { Section } from './section.js';

/** The texts of settings' files, by their paths within the workspace. `null` hides a subscription's file. */
export type FileTexts<T = string | null> = ReadonlyMap<string, T>;

/** Where a subscription's settings stand. */
export interface SettingsLocation {
  readonly file: string;
  /** The subscription's section of config/qss.yaml, if it is listed there. */
  readonly listed?: Section | undefined;
  /** Why the subscription cannot be read at all. */
  readonly fault?: string | undefined;
}

const YAML_FILE = /\.ya?ml$/;

export const fileOf = (name: string): string => `subscriptions/${name}.yaml`;
export const subscriptionNameOf = (file: string): string => file.replace('subscriptions/', '').replace(YAML_FILE, '');
const isSubscription = (file: string): boolean => /^subscriptions\/[^.]/.test(file) && YAML_FILE.test(file);

/** The subscriptions' files in a workspace's folder. */
export function filesIn(dir: string): string[] {
  const folder = join(dir, 'subscriptions');
  return (existsSync(folder) ? readdirSync(folder) : []).map((file) => `subscriptions/${file}`).filter(isSubscription);
}

function listedSubscriptions(config: Section | undefined): Section[] {
  const listed = config?.written(['subscriptions']);
  return config && Array.isArray(listed) ? listed.map((_, i) => config.within('subscriptions', i)) : [];
}

/** The locations by name. `given` replaces or adds to the folder's files, and `config` is read from `configFile`. */
export function locateSubscriptions(
  dir: string,
  given: FileTexts,
  configFile: string,
  config: Section | undefined,
): Map<string, SettingsLocation> {
  const locations = new Map<string, SettingsLocation>();
  const add = (name: string, file: string, listed?: Section): void => {
    const fault = locations.has(name)
      ? `there is another subscription named "${name}"`
      : !NAME.test(name) && `"${name}" cannot be a subscription's name: ${NAME_RULE}`;
    locations.set(name, { file, listed, fault: fault ? `${file}: ${fault}` : undefined });
  };
  for (const file of filesIn(dir)) if (!given.has(file)) add(subscriptionNameOf(file), file);
  for (const [file, text] of given) if (text !== null && isSubscription(file)) add(subscriptionNameOf(file), file);
  for (const [i, section] of listedSubscriptions(config).entries()) {
    const name = section.written(['name']);
    if (typeof name === 'string') add(name, configFile, section);
    else {
      const fault = section.describe([], 'a subscription listed here needs a name');
      locations.set(`subscriptions[${i}]`, { file: configFile, fault });
    }
  }
  return locations;
}
