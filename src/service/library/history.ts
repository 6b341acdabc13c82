import { diff as oemDiff } from '../../diff/diff.js';
import type { InferredKeys } from '../../diff/infer.js';
import { type Change, describeChanges } from '../../doem/changes.js';
import { describeDifference, differences } from '../../doem/comparison.js';
import { Doem } from '../../doem/doem.js';
import type { Namer } from '../../doem/location.js';
import { foldInto } from '../../doem/log.js';
import { snapshotAt } from '../../doem/snapshot.js';
import { type ChangeSet, type Edit, originOf } from '../../oem/change.js';
import { type Document, type Fields, toDocument, toGraph } from '../../oem/document.js';
import { RequestError } from '../../oem/errors.js';
import { START } from '../../oem/time.js';
import { rowsOf, viewsNeededBy } from '../../query/query.js';
import { type ViewNeeds, Views } from '../../query/views.js';
import { keyFieldsOf, namerOf } from '../steps/namer.js';
import { requireLater } from '../steps/polling-time.js';
import { documentOf, type Moment, type QueryOptions, readQuery, readRules, type Rules, timeOf } from './arguments.js';

/** Describes the edit that the database has just applied. */
function latestChanges(doem: Doem, { ops }: Edit, namer: Namer): Change[] {
  const latest = doem.annotated.at(-1);
  return latest && ops.length ? describeChanges(doem, latest, { namer }) : [];
}

/** What changed from one JSON value to another, record by record. A new order is no change. */
export function diff(before: unknown, after: unknown, given: Rules = {}): Change[] {
  const rules = readRules(given);
  const doem = new Doem(originOf(toGraph(documentOf(before, rules))));
  const { inferred, ...edit } = oemDiff(doem, documentOf(after, rules), rules);
  doem.apply({ at: 1, ...edit });
  return latestChanges(doem, edit, namerOf(rules, inferred));
}

/** The versions of one document, held in memory. */
export class History {
  readonly #rules: ReturnType<typeof readRules>;
  readonly #log: ChangeSet[] = [];
  #views = new Views();
  #needs: ViewNeeds = { moem: false, worlds: [] };
  #inferred: InferredKeys = new Map();

  constructor(rules: Rules = {}) {
    this.#rules = readRules(rules);
  }

  /** The times of its versions, oldest first. */
  get times(): Date[] {
    return this.#log.map(({ at }) => new Date(at));
  }

  /** Adds the next version, by default as of now, and gives what changed. */
  add(document: unknown, at?: Moment): Change[] {
    const { doem } = this.#views;
    const last = doem.times.at(-1);
    const time = at === undefined ? Math.max(Date.now(), (last ?? START) + 1) : timeOf(at);
    if (Number.isNaN(new Date(time).getTime())) throw new RequestError(`${String(at)} is not a date`);
    requireLater(time, last, 'the version would be at');
    const { inferred, ...edit } = oemDiff(doem, documentOf(document, this.#rules), this.#rules, this.#inferred);
    this.#inferred = inferred;
    this.#log.push(this.#views.apply({ at: time, ...edit }));
    return latestChanges(doem, edit, namerOf(this.#rules, inferred));
  }

  /** The document at a time, by default the latest. */
  snapshot(at?: Moment): Document {
    const { root } = this.#views.doem;
    return toDocument(at === undefined ? root : snapshotAt(root, timeOf(at)));
  }

  /** What differs between two times. */
  changes(from: Moment, to: Moment = Infinity): Change[] {
    const [start, end] = [timeOf(from), timeOf(to)];
    const namer = namerOf(this.#rules, this.#inferred);
    return differences(this.#views.doem, start, end).map((each) => describeDifference(each, start, end, namer));
  }

  query(text: string, options: QueryOptions = {}): Fields[] {
    const query = readQuery(text, options);
    const until = options.at === undefined ? undefined : timeOf(options.at);
    const views = this.#viewsFor(viewsNeededBy([{ query }]), until);
    const evaluation = {
      now: until ?? Date.now(),
      namer: namerOf(this.#rules, this.#inferred),
      keyFields: keyFieldsOf(this.#rules, this.#inferred),
    };
    if (views.doem.times.length) query.requireKnownNames(views, evaluation);
    return rowsOf(query, views, evaluation);
  }

  /** The MOEM history and the evo-graph are built when first asked for, and kept up from then on. */
  #viewsFor(wanted: ViewNeeds, until: number | undefined): Views {
    const fold = (needs: ViewNeeds): Views =>
      foldInto({ entries: this.#log }, (origin) => new Views(origin, needs), until);
    if (until !== undefined) return fold(wanted);
    this.#needs = { moem: wanted.moem || this.#needs.moem, evo: wanted.evo || this.#needs.evo, worlds: [] };
    if (!this.#views.provides(this.#needs)) this.#views = fold(this.#needs);
    return this.#views;
  }
}
