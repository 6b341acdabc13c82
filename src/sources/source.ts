import type { Dimension } from '../oem/change.js';
import type { FormatSettings } from './parsers/parser.js';

type Texts = Readonly<Record<string, string>>;

export interface HttpSettings {
  readonly method?: string | undefined;
  readonly headers?: Texts | undefined;
  /** Text is sent as it is, and anything else as JSON. */
  readonly body?: unknown;
  readonly form?: Texts | undefined;
  readonly auth?:
    | {
        readonly user?: string | undefined;
        readonly password?: string | undefined;
        readonly bearer?: string | undefined;
      }
    | undefined;
  /** False ignores the environment's. */
  readonly proxy?: string | boolean | undefined;
  readonly verifyTls?: boolean | undefined;
  readonly retries?: number | undefined;
  readonly render?: boolean | undefined;
  readonly waitFor?: string | undefined;
}

/** How to get from one page to the next: exactly one of `link`, `next`, `cursor`, `number` and `offset` is set. */
export interface Paging {
  readonly link?: boolean | undefined;
  readonly next?: string | undefined;
  readonly cursor?: string | undefined;
  readonly param?: string | undefined;
  readonly number?: string | undefined;
  readonly offset?: string | undefined;
  readonly endStatus?: number | undefined;
}

/** Exactly one transport's key is set. */
export interface SimpleSource extends HttpSettings, FormatSettings {
  readonly url?: string | undefined;
  readonly file?: string | undefined;
  readonly command?: string | readonly string[] | undefined;
  readonly sql?: string | undefined;
  readonly database?: string | undefined;
  readonly subscription?: string | undefined;
  /** It came through the API. */
  readonly restricted?: boolean | undefined;
  readonly pages?: Paging | undefined;
  readonly timeout?: number | undefined;
  readonly format?: string | undefined;
  readonly encoding?: string | undefined;
}

export interface Source extends SimpleSource {
  /** In place of a transport: its versions are posted to the API. */
  readonly push?: true | undefined;
  readonly dimensions?: readonly Dimension[] | undefined;
  /** In place of a transport, the mediator: each of these under its name. */
  readonly sources?: Readonly<Record<string, SimpleSource>> | undefined;
}

/** The source as a message names it. */
export function describeSource({ url, file, command, database, subscription, sources = {}, push }: Source): string {
  if (push) return 'what is pushed';
  // Its arguments may hold a password.
  if (command)
    return `the command \`${[command]
      .flat()
      .join(' ')
      .trim()
      .replace(/^(\w+=\S*\s+)*(\S+)\s[^]*/, '$2 ...')}\``;
  if (subscription) return `the subscription "${subscription}"`;
  return (url ?? database)?.replace(/(?<=\/\/)[^/]*@/, '') ?? file ?? `the sources ${Object.keys(sources).join(', ')}`;
}

/** The subscriptions whose snapshots it reads. */
export function subscriptionsIn(source: Source): string[] {
  return [source, ...Object.values(source.sources ?? {})].flatMap(({ subscription }) => subscription ?? []);
}
