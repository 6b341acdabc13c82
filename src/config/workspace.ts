import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { stringify } from 'yaml';
import { suggestion } from '../oem/diagnostic.js';
import { RequestError } from '../oem/errors.js';
import { type Addressing, type Destination, destinations } from './destination.js';
import { Environment, withoutCredentials } from './environment.js';
import { readSettingsText, SettingsFile } from './file.js';
import {
  keysSchema,
  type Limits,
  limitsSchema,
  NAME,
  NAME_RULE,
  type Settings,
  settingsSchema,
  storeSchema,
} from './schema.js';
import { Section } from './section.js';
import { sourceSchema } from './source.js';
import { readSubscription, type Subscription, type Surroundings } from './subscription.js';

/** The texts of settings' files, by their paths within the workspace. `null` hides a subscription's file. */
export type Texts<T = string | null> = ReadonlyMap<string, T>;

export interface WorkspaceOptions extends Pick<Addressing, 'templateFault'> {
  /** The names that `source.format` may have. */
  readonly formats: readonly string[];
  readonly variables?: Readonly<Record<string, string | undefined>> | undefined;
}

/** Where a subscription's settings stand. */
interface Place {
  readonly file: string;
  /** Its place among those that the file lists, if that is config/qss.yaml. */
  readonly index?: number | undefined;
  /** Why it cannot be read at all. */
  readonly fault?: string | undefined;
}

/** The subscriptions that are sound, and the faults of the others. */
export interface Loaded {
  readonly subscriptions: readonly Subscription[];
  readonly faults: ReadonlyMap<string, string>;
}

export const CONFIG = 'config/qss.yaml';
const YAML_FILE = /\.ya?ml$/;

export const fileOf = (name: string): string => `subscriptions/${name}.yaml`;
export const nameOf = (file: string): string => file.replace('subscriptions/', '').replace(YAML_FILE, '');
const isSubscription = (file: string): boolean => /^subscriptions\/[^.]/.test(file) && YAML_FILE.test(file);

/** The subscriptions' files in a workspace's folder. */
export function filesIn(dir: string): string[] {
  const folder = join(dir, 'subscriptions');
  return (existsSync(folder) ? readdirSync(folder) : []).map((file) => `subscriptions/${file}`).filter(isSubscription);
}

/**
 * A folder of settings. Each file is read once, when first needed, so a fault in one concerns only what depends on it,
 * and a later edit concerns only a `reopened` workspace.
 */
export class Workspace {
  readonly dir: string;
  private readonly environment: Environment;
  /** Those that have been read from the folder. */
  private readonly texts = new Map<string, string>();
  private config: Section | null | undefined;
  private parsedSettings: Settings | undefined;
  private places: Map<string, Place> | undefined;
  private loaded: Loaded | undefined;
  private readonly subscriptions = new Map<string, Subscription>();

  constructor(
    dir: string,
    readonly options: WorkspaceOptions,
    /** These stand in for the folder's files of the same paths, and beside the others. */
    private readonly given: Texts = new Map(),
  ) {
    this.dir = resolve(dir);
    this.environment = new Environment(options.variables ?? process.env);
  }

  reopened(given: Texts = this.given): Workspace {
    return new Workspace(this.dir, this.options, given);
  }

  /** The workspace as it was read, but for one file. */
  with(file: string, text: string): Workspace {
    return this.reopened(new Map([...this.given, ...this.textsOf(undefined), [file, text]]));
  }

  get exists(): boolean {
    return (
      this.configName() !== undefined ||
      ['subscriptions', 'snapshots'].some((folder) => existsSync(join(this.dir, folder)))
    );
  }

  get settings(): Settings {
    return (this.parsedSettings ??= this.configSection()?.parse(settingsSchema) ?? settingsSchema.parse({}));
  }

  /** The limits alone, so that a history can be read without the secrets that the other settings need. */
  get limits(): Limits {
    return (
      this.parsedSettings?.limits ??
      this.configSection()?.within('limits').parse(limitsSchema) ??
      limitsSchema.parse(undefined)
    );
  }

  /** Likewise the store: "lowdb", or a URL. */
  get store(): string {
    return this.configSection()?.within('store').parse(storeSchema) ?? storeSchema.parse(undefined);
  }

  /** The text with the value of every variable that the settings use replaced by its name. */
  withVariables(text: string): string {
    return this.environment.redact(text);
  }

  /** The text with no secret in it, to be logged, stored or sent. */
  redact(text: string): string {
    return withoutCredentials(this.withVariables(text));
  }

  /** The names of the subscriptions, those with faults too. */
  names(): string[] {
    return [...this.findPlaces().keys()].sort();
  }

  has(name: string): boolean {
    return this.findPlaces().has(name);
  }

  /** The file that holds a subscription. */
  fileOf(name: string): string {
    return this.placeOf(name).file;
  }

  /** The texts that decide what a subscription is. */
  textsOf(name: string | undefined): Texts<string> {
    const config = this.configName();
    const own = name !== undefined && this.has(name) ? [this.fileOf(name)] : [];
    return new Map([
      [config ?? CONFIG, config ? this.textOf(config) : ''],
      ...own.map((file) => [file, this.textOf(file)] as const),
    ]);
  }

  subscription(name: string): Subscription {
    if (!this.subscriptions.has(name))
      this.subscriptions.set(name, readSubscription(name, this.sectionOf(name), this.surroundings()));
    return this.subscriptions.get(name)!;
  }

  /** The subscription that a file with this text would be. */
  readDraft(name: string, text: string): Subscription {
    return readSubscription(name, this.open(fileOf(name), text), this.surroundings());
  }

  /** A source's settings, checked and with their variables expanded. */
  readSource(written: object): Subscription['source'] {
    return this.open('the source', stringify(written)).parse(sourceSchema);
  }

  /** One of the named `channels`. */
  channel(name: string): Destination {
    return destinations([name], this.configSection()!, ['channels', name], this.surroundings())[0]!;
  }

  /** A subscription's `keys`, as far as they can be read; they only make a history's records easier to name. */
  keysOf(name: string): Subscription['keys'] {
    try {
      return this.sectionOf(name).within('keys').parse(keysSchema);
    } catch (error) {
      if (error instanceof RequestError) return {};
      throw error;
    }
  }

  /** A fault in config/qss.yaml is thrown. */
  load(): Loaded {
    const reading = this.loading();
    for (;;) {
      const { done, value } = reading.next();
      if (done) return value;
    }
  }

  /** The same, a subscription a step. Those whose texts are as they were in an earlier reading are taken over from it. */
  *loading(earlier?: Workspace): Generator<void, Loaded> {
    if (this.loaded) return this.loaded;
    if (!this.exists) throw this.absent();
    void this.settings;
    const configOf = (workspace: Workspace): string => JSON.stringify([...workspace.textsOf(undefined)]);
    const source = earlier?.loaded && configOf(earlier) === configOf(this) ? earlier : undefined;
    if (earlier) this.environment.learnFrom(earlier.environment);
    const loaded = { subscriptions: [] as Subscription[], faults: new Map<string, string>() };
    for (const name of this.names()) {
      try {
        const { file, fault } = this.placeOf(name);
        const known = fault ? undefined : source?.subscriptions.get(name);
        if (known && source?.knownText(file) === this.textOf(file)) this.subscriptions.set(name, known);
        loaded.subscriptions.push(this.subscription(name));
      } catch (error) {
        if (!(error instanceof RequestError)) throw error;
        loaded.faults.set(name, error.message);
      }
      yield;
    }
    return (this.loaded = loaded);
  }

  unknown(name: string, what = 'subscription'): RequestError {
    if (!this.exists && what === 'subscription') return this.absent();
    const names = this.names();
    const listed = `; there ${names.length > 1 ? 'are' : 'is'} ${names.slice(0, 10).join(', ')}${names.length > 10 ? ', ...' : ''}`;
    const hint = suggestion(name.replace(/^.*\/|\.ya?ml$/g, ''), names) || (names.length ? listed : '');
    return new RequestError(`there is no ${what} "${name}"${hint}`);
  }

  private absent(): RequestError {
    return new RequestError(
      `${this.dir} is not a workspace; "qss init" makes it one, and -C DIR chooses another folder`,
    );
  }

  private surroundings(): Surroundings {
    return { ...this.options, settings: this.settings, config: this.configSection(), exists: (name) => this.has(name) };
  }

  private configName(): string | undefined {
    if (this.config === null) return undefined;
    const names = [CONFIG, 'config/qss.yml'];
    return (
      names.find((name) => this.knownText(name) !== undefined) ?? names.find((name) => existsSync(join(this.dir, name)))
    );
  }

  private knownText(file: string): string | undefined {
    return this.given.get(file) ?? this.texts.get(file);
  }

  textOf(file: string): string {
    return this.knownText(file) ?? this.texts.set(file, readSettingsText(this.dir, file)).get(file)!;
  }

  private open(file: string, text = this.textOf(file)): Section {
    return new Section(new SettingsFile(file, text), this.environment);
  }

  private configSection(): Section | undefined {
    if (this.config === undefined) {
      const name = this.configName();
      this.config = name ? this.open(name) : null;
    }
    return this.config ?? undefined;
  }

  private placeOf(name: string): Place {
    const place = this.findPlaces().get(name);
    if (!place) throw this.unknown(name);
    return place;
  }

  private sectionOf(name: string): Section {
    const { file, index, fault } = this.placeOf(name);
    if (fault) throw new RequestError(fault);
    return index === undefined ? this.open(file) : this.configSection()!.within('subscriptions', index);
  }

  private findPlaces(): Map<string, Place> {
    if (this.places) return this.places;
    const places = new Map<string, Place>();
    const add = (name: string, file: string, index?: number): void => {
      const fault = places.has(name)
        ? `there is another subscription named "${name}"`
        : !NAME.test(name) && `"${name}" cannot be a subscription's name: ${NAME_RULE}`;
      places.set(name, { file, index, fault: fault ? `${file}: ${fault}` : undefined });
    };
    for (const file of filesIn(this.dir)) if (!this.given.has(file)) add(nameOf(file), file);
    for (const [file, text] of this.given) if (text !== null && isSubscription(file)) add(nameOf(file), file);
    const listed = this.configSection()?.written(['subscriptions']);
    for (const i of Array.isArray(listed) ? listed.keys() : []) {
      const [section, file] = [this.configSection()!.within('subscriptions', i), this.configName()!];
      const name = section.written(['name']);
      if (typeof name === 'string') add(name, file, i);
      else
        places.set(`subscriptions[${i}]`, {
          file,
          fault: section.describe([], 'a subscription listed here needs a name'),
        });
    }
    return (this.places = places);
  }
}
