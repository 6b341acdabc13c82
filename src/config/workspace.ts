import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { stringify } from 'yaml';
import type { ZodType } from 'zod';
import { suggestion } from '../oem/diagnostic.js';
import { RequestError } from '../oem/errors.js';
import { appendTo } from '../oem/multimap.js';
import { flag, text as textSchema } from '../schema/fields.js';
import { sourceSchema } from '../sources/source.js';
import { type Destination, readDestination } from './destination.js';
import { Environment, withoutCredentials } from './environment.js';
import { unlessFaulty } from './fault.js';
import { readSettingsText, SettingsFile } from './file.js';
import { type FollowerFacts, isFollower, mayBeFollower, ownerNameInBrokenText, readFollower } from './follower.js';
import { fileOf, type FileTexts, locateSubscriptions, type SettingsLocation } from './locations.js';
import {
  formerlySchema,
  keysSchema,
  type Limits,
  limitsSchema,
  pollSchema,
  type Settings,
  settingsSchema,
  storeSchema,
} from './schema.js';
import { Section } from './section.js';
import { readSubscription, rootNamesOf, type Subscription } from './subscription.js';

/** The environment that `${NAME}` reads. */
export type Variables = Readonly<Record<string, string | undefined>>;

/** The subscriptions that are sound, and the faults of the others. */
export interface LoadedSubscriptions {
  readonly subscriptions: readonly Subscription[];
  readonly faults: ReadonlyMap<string, string>;
}

export const CONFIG = 'config/qss.yaml';
/** Stands for config/qss.yaml in a workspace that has none. */
const NO_CONFIG = new SettingsFile(CONFIG, '');

/**
 * A folder of settings. Each file is read once, when first needed, so a fault in one concerns only what depends on it,
 * and a later edit concerns only a `reopened` workspace.
 */
export class Workspace {
  readonly dir: string;
  private readonly environment: Environment;
  /** The texts that have been read from the folder. */
  private readonly texts = new Map<string, string>();
  private config: Section | null | undefined;
  private parsedSettings: Settings | undefined;
  private locations: Map<string, SettingsLocation> | undefined;
  private loaded: LoadedSubscriptions | undefined;
  private readonly subscriptions = new Map<string, Subscription>();
  /** During a load, the earlier workspace whose subscriptions are taken over if their texts are the same. */
  private reusable: Workspace | undefined;
  /** Once the workspace is loaded, the names of each owner's followers. */
  private followersByOwner: Map<string, string[]> | undefined;

  constructor(
    dir: string,
    readonly variables: Variables = process.env,
    /** Texts that replace the folder's files of the same paths, or are added to them. */
    private readonly given: FileTexts = new Map(),
  ) {
    this.dir = resolve(dir);
    this.environment = new Environment(variables);
  }

  /** The workspace as the folder now holds it. */
  reopened(given: FileTexts = this.given): Workspace {
    return new Workspace(this.dir, this.variables, given);
  }

  /** The workspace as it was read, with another text for one file. */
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
    this.parsedSettings ??= this.configSection()?.parse(settingsSchema) ?? settingsSchema.parse({});
    return this.parsedSettings;
  }

  /** The limits alone, so that a history can be read without the secrets that the other settings need. */
  get limits(): Limits {
    return (
      this.parsedSettings?.limits ??
      this.configSection()?.within('limits').parse(limitsSchema) ??
      limitsSchema.parse(undefined)
    );
  }

  /** The setting `store` alone, for the same reason: "lowdb", or a URL. */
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
    return [...this.findLocations().keys()].sort();
  }

  has(name: string): boolean {
    return this.findLocations().has(name);
  }

  /** The file that holds a subscription. */
  fileOf(name: string): string {
    return this.locationOf(name).file;
  }

  /** The texts of config/qss.yaml and, given a name, of that subscription's file and of its owner's. */
  textsOf(name: string | undefined): FileTexts<string> {
    const config = this.configText();
    const names = name === undefined ? [] : [name, this.ownerNameOf(name) ?? name];
    const own = names.filter((each) => this.has(each)).map((each) => this.fileOf(each));
    return new Map([[config.file, config.text], ...own.map((file) => [file, this.textOf(file)] as const)]);
  }

  /** The path and the text of config/qss.yaml, which is empty if there is no such file. */
  configText(): { file: string; text: string } {
    const file = this.configName();
    return file ? { file, text: this.textOf(file) } : { file: CONFIG, text: '' };
  }

  subscription(name: string): Subscription {
    const subscription = this.subscriptions.get(name) ?? this.reused(name) ?? this.read(name, this.sectionOf(name));
    this.subscriptions.set(name, subscription);
    return subscription;
  }

  /** The name that a subscription's `history` gives, even if its other settings have faults. */
  ownerNameOf(name: string): string | undefined {
    const known = this.subscriptions.get(name) ?? this.reused(name);
    if (known) return known.owner?.name;
    if (this.findLocations().get(name)?.listed) return this.settingOf(name, 'history', textSchema);
    const text = this.readableTextOf(name);
    if (!mayBeFollower(text)) return undefined;
    return this.settingOf(name, 'history', textSchema) ?? ownerNameInBrokenText(text);
  }

  /** The names of the subscriptions whose `history` names this one, those with faults too. */
  followerNamesOf(owner: string): readonly string[] {
    if (this.loaded) return (this.followersByOwner ??= this.indexFollowers()).get(owner) ?? [];
    // A command on one subscription parses only the files that can name it, directly or through a variable.
    const mayName = (text: string): boolean => text.includes(owner) || text.includes('${');
    return this.names().filter((name) => mayName(this.readableTextOf(name)) && this.ownerNameOf(name) === owner);
  }

  /** The subscription that a file with this text would be. */
  readDraft(name: string, text: string): Subscription {
    return this.read(name, this.open(fileOf(name), text));
  }

  /** A source's settings, checked and with their variables expanded. */
  readSource(written: object): Subscription['source'] {
    return this.open('the source', stringify(written)).parse(sourceSchema);
  }

  /** One of the named `channels`. */
  channel(name: string): Destination {
    const facts = this.facts();
    return readDestination(name, facts.section, ['channels', name], facts);
  }

  /** A subscription's `keys`, as far as they can be read; they only make a history's records easier to name. */
  keysOf(name: string): Subscription['keys'] {
    return this.settingOf(name, 'keys', keysSchema) ?? {};
  }

  /** One of a subscription's settings as it is written, as far as its file can be read. */
  writtenOf(name: string, key: string): unknown {
    return unlessFaulty(() => this.sectionOf(name).written([key]));
  }

  /** Whether a subscription has `enabled: false`, even if its other settings have faults. */
  isPaused(name: string): boolean {
    return this.settingOf(name, 'enabled', flag) === false;
  }

  /** The names of the root of a subscription's history, as far as they can be read. */
  rootNamesOf(name: string): string[] {
    const owner = this.ownerNameOf(name) ?? name;
    const names = [name, owner].flatMap((each) => [each, ...(this.settingOf(each, 'formerly', formerlySchema) ?? [])]);
    return [...new Set(rootNamesOf(names, this.settingOf(owner, 'poll', pollSchema)))];
  }

  /** Reads every subscription. A fault in config/qss.yaml is thrown. */
  load(): LoadedSubscriptions {
    const reading = this.loadInSteps();
    for (;;) {
      const { done, value } = reading.next();
      if (done) return value;
    }
  }

  /** Does what `load` does, one subscription a step. One whose texts are as in the `earlier` workspace is taken from it. */
  *loadInSteps(earlier?: Workspace): Generator<void, LoadedSubscriptions> {
    if (this.loaded) return this.loaded;
    if (!this.exists) throw this.absent();
    // Reading the settings throws their fault, which would otherwise be reported once for each subscription.
    void this.settings;
    const configOf = (workspace: Workspace): string => JSON.stringify([...workspace.textsOf(undefined)]);
    this.reusable = earlier?.loaded && configOf(earlier) === configOf(this) ? earlier : undefined;
    if (earlier) this.environment.learnFrom(earlier.environment);
    const loaded = { subscriptions: [] as Subscription[], faults: new Map<string, string>() };
    for (const name of this.names()) {
      try {
        loaded.subscriptions.push(this.subscription(name));
      } catch (error) {
        if (!(error instanceof RequestError)) throw error;
        loaded.faults.set(name, error.message);
      }
      yield;
    }
    this.reusable = undefined;
    this.loaded = loaded;
    return loaded;
  }

  /** The error for a name that no subscription has, with the nearest one that does. */
  unknown(name: string, what = 'subscription'): RequestError {
    if (!this.exists && what === 'subscription') return this.absent();
    const names = this.names();
    const listed = `; there ${names.length > 1 ? 'are' : 'is'} ${names.slice(0, 10).join(', ')}${names.length > 10 ? ', ...' : ''}`;
    const hint = suggestion(name.replace(/^.*\/|\.ya?ml$/g, ''), names) || (names.length ? listed : '');
    return new RequestError(`there is no ${what} "${name}"${hint}`);
  }

  private read(name: string, section: Section): Subscription {
    return (isFollower(section) ? readFollower : readSubscription)(name, section, this.facts());
  }

  /** The earlier workspace's subscription, if its text is the same and, for a follower, its owner's too. */
  private reused(name: string): Subscription | undefined {
    const known = this.reusable?.subscriptions.get(name);
    const location = known && this.findLocations().get(name);
    if (!location || location.fault) return undefined;
    const isSame = this.reusable?.knownText(location.file) === this.readableTextOf(name);
    return isSame && (!known.owner || this.reused(known.owner.name)) ? known : undefined;
  }

  private indexFollowers(): Map<string, string[]> {
    const index = new Map<string, string[]>();
    for (const name of this.names()) {
      const owner = this.ownerNameOf(name);
      if (owner !== undefined) appendTo(index, owner, name);
    }
    return index;
  }

  /** The text of the file that holds a subscription, which is empty if there is none or it cannot be read. */
  private readableTextOf(name: string): string {
    const file = this.findLocations().get(name)?.file;
    return (file && unlessFaulty(() => this.textOf(file))) ?? '';
  }

  /** One setting of a subscription, whatever faults the others have. It is undefined if it cannot be read itself. */
  private settingOf<T>(name: string, key: string, schema: ZodType<T>): T | undefined {
    return unlessFaulty(() => this.sectionOf(name).within(key).parse(schema));
  }

  private absent(): RequestError {
    return new RequestError(
      `${this.dir} is not a workspace; "qss init" makes it one, and -C DIR chooses another folder`,
    );
  }

  private facts(): FollowerFacts {
    const section = this.configSection() ?? new Section(NO_CONFIG, this.environment);
    return {
      settings: this.settings,
      section,
      hasSubscription: (name) => this.has(name),
      // Reading a follower reads its owner, so the quick test of the text is not enough to rule out a cycle.
      ownerNameOf: (name) =>
        this.ownerNameOf(name) ??
        (this.subscriptions.has(name) ? undefined : this.settingOf(name, 'history', textSchema)),
      subscription: (name) => this.subscription(name),
      unknown: (name) => this.unknown(name),
    };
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
    const known = this.knownText(file);
    if (known !== undefined) return known;
    const text = readSettingsText(this.dir, file);
    this.texts.set(file, text);
    return text;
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

  private locationOf(name: string): SettingsLocation {
    const location = this.findLocations().get(name);
    if (!location) throw this.unknown(name);
    return location;
  }

  private sectionOf(name: string): Section {
    const { file, listed, fault } = this.locationOf(name);
    if (fault) throw new RequestError(fault);
    return listed ?? this.open(file);
  }

  private findLocations(): Map<string, SettingsLocation> {
    this.locations ??= locateSubscriptions(this.dir, this.given, this.configName() ?? CONFIG, this.configSection());
    return this.locations;
  }
}
