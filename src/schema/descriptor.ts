// What every channel, transport and format declares about itself. The settings' schemas, the hiding of secrets, the
// API's restrictions, the JSON Schema and the web app's lists are all derived from these declarations.
import type * as z from 'zod';

/** One key of a descriptor's settings. A key cannot be declared without saying whether it is a secret. */
export interface Setting<T extends z.ZodType = z.ZodType> {
  readonly schema: T;
  /** The API never serves a `secret`. A `template` is visible, and is checked as Liquid when the settings are read. */
  readonly kind: 'visible' | 'secret' | 'template';
}

export type SettingTable = Readonly<Record<string, Setting>>;

export const visible = <T extends z.ZodType>(schema: T): Setting<T> => ({ schema, kind: 'visible' });
export const secret = <T extends z.ZodType>(schema: T): Setting<T> => ({ schema, kind: 'secret' });

export type ShapeOf<S extends SettingTable> = { -readonly [Key in keyof S]: S[Key]['schema'] };
type OptionalShapeOf<S extends SettingTable> = { -readonly [Key in keyof S]: z.ZodOptional<S[Key]['schema']> };

/** The values of a table's settings once they have been parsed. */
export type ValuesOf<S extends SettingTable> = Readonly<z.output<z.ZodObject<ShapeOf<S>>>>;

/** What the workspace must allow before a subscription that comes through the API may use a setting. */
export interface Permission {
  /** The setting that needs the permission. A refusal points at it. */
  readonly setting: string;
  /** The key of `http.allow` that grants it, or `nothing` for what only a file may say. */
  readonly grantedBy: 'commands' | 'files' | 'databases' | 'private' | 'nothing';
  /** Completes the sentence "it may not ...", such as "run a command". */
  readonly action: string;
}

export interface Descriptor<S extends SettingTable = SettingTable, Implementation = unknown> {
  readonly settings: S;
  /**
   * What `http.allow` must grant before a subscription that comes through the API may use these settings. Return `'none'`
   * for a plain request to a URL, since private addresses are refused separately, when they are looked up.
   */
  permission(settings: ValuesOf<S>): Permission | 'none';
  /**
   * Returns the function that does the work. It is called once, at first use. Heavy packages are imported here and not at
   * the top of the file, since every command reads every descriptor.
   */
  load(): Implementation | Promise<Implementation>;
}

/** Descriptors by their names. */
export type DescriptorTable = Readonly<Record<string, { readonly settings: SettingTable }>>;

type Intersection<Union> = (Union extends unknown ? (member: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;

export function zodShapeOf<S extends SettingTable>(settings: S): ShapeOf<S> {
  return Object.fromEntries(Object.entries(settings).map(([key, { schema }]) => [key, schema])) as ShapeOf<S>;
}

/** The shape in which the settings of all the descriptors stand side by side, so that each of them is optional. */
export function combinedShape<T extends DescriptorTable>(
  table: T,
): Intersection<{ [Name in keyof T]: OptionalShapeOf<T[Name]['settings']> }[keyof T]>;
export function combinedShape(table: DescriptorTable): z.ZodRawShape {
  const all = new Map<string, Setting>();
  for (const [name, { settings }] of Object.entries(table)) {
    for (const [key, setting] of Object.entries(settings)) {
      // Several descriptors may share one declaration of a key, as CSV and TSV do.
      if (all.get(key) === setting) continue;
      if (all.has(key)) throw new Error(`${name} declares "${key}", which another has taken`);
      // A default would be set in every source, whichever transport and format it uses.
      if (setting.schema.safeParse(undefined).data !== undefined)
        throw new Error(`${name} gives "${key}" a default in its schema; apply that where the setting is used`);
      all.set(key, setting);
    }
  }
  return Object.fromEntries([...all].map(([key, { schema }]) => [key, schema.optional()]));
}

/** Every key that the descriptors declare, or only those of one kind. */
export function keysIn(table: DescriptorTable, kind?: Setting['kind']): string[] {
  const entries = Object.values(table).flatMap(({ settings }) => Object.entries(settings));
  return [...new Set(entries.filter(([, setting]) => !kind || setting.kind === kind).map(([key]) => key))];
}

/** The keys that a descriptor cannot do without. */
export function requiredKeysOf(settings: SettingTable): string[] {
  return Object.entries(settings).flatMap(([key, { schema }]) => (schema.safeParse(undefined).success ? [] : [key]));
}

/** The names of the descriptors that declare a key. */
export function ownersOf(table: DescriptorTable, key: string): string[] {
  return Object.entries(table).flatMap(([name, { settings }]) => (Object.hasOwn(settings, key) ? [name] : []));
}

const loaded = new WeakMap<object, Promise<unknown>>();

/** A descriptor's implementation. It is kept, since importing a module again takes time even when it is loaded. */
export function implementationOf<T>(descriptor: { load(): T | Promise<T> }): Promise<T> {
  const implementation = loaded.get(descriptor) ?? Promise.resolve(descriptor.load());
  loaded.set(descriptor, implementation);
  return implementation as Promise<T>;
}
