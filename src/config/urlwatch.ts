// The jobs of urlwatch's urls.yaml as the settings of subscriptions.
import { parseAllDocuments } from 'yaml';
import { diagnostic } from '../oem/diagnostic.js';
import { RequestError } from '../oem/errors.js';
import { regularExpression } from '../oem/patterns.js';
import { writeLabel, writeText } from '../query/write.js';
import { isMapping, type Mapping } from '../schema/fields.js';
import { chained, type Selector, selectorSetting } from './urlwatch-selectors.js';

export interface ConvertedJob {
  readonly title: string;
  /** Undefined if the job cannot be run at all. */
  readonly settings: Mapping | undefined;
  /** What could not be carried over. */
  readonly lost: readonly string[];
}

/** The filters that only make a text diff readable, which a diff of records does not need. */
const COSMETIC = /^(beautify|format-json|pretty-xml|strip|striplines|sort|reverse|csv2text|remove-duplicate-lines)$/;
/**
 * The settings that keep failures quiet.
 * qss needs none: a failure is never a change, and only several in a row are announced.
 */
const TOLERANT = /^ignore_(connection_errors|timeout_errors|too_many_redirects|incomplete_reads)$/;

const textOf = (value: unknown): string => (typeof value === 'object' ? JSON.stringify(value) : `${value as string}`);

/** Reads a chain of filters in either of urlwatch's spellings: a list, or `css:.price,html2text`. */
function filtersOf(chain: unknown): [kind: string, argument: unknown][] {
  if (typeof chain === 'string') return chain.split(',').map((part) => part.trim().split(/:(.*)/s) as [string, string]);
  return [chain ?? []]
    .flat()
    .flatMap((filter): [string, unknown][] =>
      isMapping(filter) ? Object.entries(filter) : [[textOf(filter), undefined]],
    );
}

function isPattern(pattern: string): boolean {
  try {
    return Boolean(regularExpression(pattern));
  } catch {
    return false;
  }
}

class Conversion {
  readonly source: Mapping = {};
  readonly settings: Mapping = {};
  readonly lost: string[] = [];
  readonly ignore: Mapping[] = [];
  private readonly conditions: string[] = [];
  private readonly remove: string[] = [];
  private selector: Selector | undefined;

  /** Converts one filter, and returns whether it could be carried over. */
  private filter(kind: string, argument: unknown): boolean {
    const { source } = this;
    const options = isMapping(argument) ? argument : {};
    const main = (key: string): string => textOf(isMapping(argument) ? argument[key] : argument);
    const others = (...known: string[]): string[] => Object.keys(options).filter((key) => !known.includes(key));
    const select = (text: string, language: Selector['kind'] = 'css'): boolean => {
      const selector = options.method === 'xml' ? undefined : chained(this.selector, { kind: language, text });
      if (!selector) return false;
      this.selector = selector;
      source.select = selectorSetting(selector);
      if (options.exclude) this.remove.push(selectorSetting({ kind: language, text: textOf(options.exclude) }));
      this.lost.push(...others('selector', 'path', 'method', 'exclude').map((key) => `"${key}" of the filter ${kind}`));
      return true;
    };
    switch (kind) {
      case 'css':
        return select(main('selector'));
      case 'xpath':
        return select(main('path'), 'xpath');
      case 'element-by-tag':
        return select(main('tag'));
      case 'element-by-id':
      case 'element-by-class':
      case 'element-by-style':
        return select(
          `[${kind.slice('element-by-'.length)}=${JSON.stringify(main(kind.slice('element-by-'.length)))}]`,
        );
      case 'html2text':
        source.extract = 'text';
        return true;
      case 'grep':
      case 'grepi':
        // Without html2text, qss reads what a selector matches as one text, so there are no lines to filter.
        if (source.select !== undefined && source.extract === undefined) return false;
        if (!isPattern(main('re'))) return false;
        this.conditions.push(`${kind === 'grepi' ? 'not ' : ''}L grep ${writeText(main('re'))}`);
        return true;
      case 're.sub':
        if (options.repl || !isPattern(main('pattern'))) return false;
        this.ignore.push({ pattern: main('pattern') });
        return true;
      case 'jq': {
        const labels = /^(\.\w+)+(\[\])?$/.test(main('query')) ? main('query').match(/\w+/g) : null;
        if (labels) this.settings.poll = `select db.${labels.map(writeLabel).join('.')}`;
        return labels !== null || main('query') === '.';
      }
      case 'shellpipe':
        if (source.command) source.command = `{ ${textOf(source.command).trim()}\n} | { ${main('command').trim()}\n}`;
        return source.command !== undefined;
      default:
        return COSMETIC.test(kind);
    }
  }

  filters(chain: unknown): void {
    for (const [kind, argument] of filtersOf(chain))
      if (!this.filter(kind, argument)) this.lost.push(`the filter ${kind}${argument ? `: ${textOf(argument)}` : ''}`);
    if (this.remove.length) this.source.remove = this.remove;
    if (!this.conditions.length) return;
    const where = `where ${['L like "%"', ...this.conditions].join(' and ')}`;
    const { extract, select } = this.source;
    if (!extract && !select) this.source.format = 'text';
    // The texts of a page stand for its lines.
    const lines = extract ? 'block.text' : select ? '#.%' : 'item';
    this.settings.poll = `select distinct L as line from db.${lines} L ${where}`;
  }

  /** Converts one setting of a job, and returns whether it could be carried over. */
  setting(key: string, value: unknown, job: Mapping): boolean {
    const { source, settings } = this;
    const header = (name: string, text: string): void => {
      source.headers = { ...(source.headers as Mapping), [name]: text };
    };
    if (key === 'headers' && isMapping(value))
      for (const [name, text] of Object.entries(value)) header(name, textOf(text));
    else if (key === 'cookies' && isMapping(value))
      header(
        'Cookie',
        Object.entries(value)
          .map(([name, text]) => `${name}=${textOf(text)}`)
          .join('; '),
      );
    else if (key === 'useragent') header('User-Agent', textOf(value));
    else if (key === 'data') {
      source[isMapping(value) ? 'form' : 'body'] = value;
      const typed = Object.keys(isMapping(job.headers) ? job.headers : {}).some((name) => /^content-type$/i.test(name));
      if (!typed && !isMapping(value)) header('Content-Type', 'application/x-www-form-urlencoded');
    } else if (key === 'method' || key === 'encoding') source[key] = value;
    else if (key === 'timeout')
      source.timeout = Number(value) > 0 ? `${Math.round(Number(value) * 1000)}ms` : undefined;
    else if (key === 'ssl_no_verify') source.verifyTls = value ? false : undefined;
    else if (/^https?_proxy$/.test(key))
      source.proxy ??= textOf(source.url).startsWith(`${key.split('_')[0]}:`) ? value : undefined;
    else if (key === 'wait_for') source.waitFor = value;
    else if (key === 'max_tries') settings.alertAfterFailures = Math.max(1, Number(value));
    else if (key === 'enabled') settings.enabled = value;
    else if (key === 'treat_new_as_changed') settings.quietFirst = !value;
    else return /^(name|kind|url|navigate|command|filter|wait_until)$/.test(key) || TOLERANT.test(key);
    return true;
  }
}

function convert(job: Mapping): ConvertedJob {
  const conversion = new Conversion();
  const { source, settings, lost, ignore } = conversion;
  const place = job.url ?? job.navigate ?? job.command;
  const title = textOf(job.name ?? place ?? 'a job');
  if (typeof place !== 'string') return { title, settings: undefined, lost: ['it has no url, navigate or command'] };
  if (job.command !== undefined) Object.assign(source, { command: place });
  else if (place.startsWith('file://')) source.file = decodeURIComponent(place.slice('file://'.length));
  else Object.assign(source, { url: place, render: job.navigate !== undefined || undefined });
  for (const [key, value] of Object.entries(job))
    if (value !== null && !conversion.setting(key, value, job)) lost.push(`the setting ${key}`);
  conversion.filters(job.filter);
  return {
    title,
    lost,
    settings: {
      source,
      quietFirst: true,
      ...settings,
      ignore: ignore.length ? ignore : undefined,
      filters: [{ name: 'changes', on: 'any' }],
    },
  };
}

export function convertUrlwatch(text: string, file: string): ConvertedJob[] {
  const jobs = parseAllDocuments(text, { prettyErrors: false, merge: true }).flatMap((part): unknown[] => {
    const [error] = part.errors;
    if (error) throw new RequestError(`${file}:${diagnostic(text, error.pos[0], `not valid YAML: ${error.message}`)}`);
    return [(part.toJS() as unknown) ?? []].flat();
  });
  if (!jobs.length || !jobs.every(isMapping))
    throw new RequestError(`${file} holds no urlwatch jobs: each is a YAML document with a url, navigate or command`);
  return jobs.map(convert);
}
