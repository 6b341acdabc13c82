// The stretches of a text that may be noise. The rest of the text stays.
import { ignoredPathOf, type IgnoredPattern } from '../diff/ignore.js';
import { sample } from '../diff/infer.js';
import { appendTo } from '../oem/multimap.js';
import { wordsOf } from '../oem/naming.js';
import { type ValueEdit, valuesAt } from './edits.js';
import {
  AGE_PATTERNS,
  patternOfTime,
  RANK_PATTERN,
  type SpanKind,
  spansIn,
  type TextSpan,
  TOKEN_PATTERN,
  withoutSpans,
} from './spans.js';
import {
  byPoll,
  type Evidence,
  FEWEST_POLLS,
  followPlaces,
  type NoiseKind,
  pollsOf,
  type Sighting,
  type Suspect,
} from './suspect.js';
import { judgeTimes, namesEvent, stampWordsIn } from './times.js';

/** A stretch that differs between an edit's two texts. */
interface SpanSighting extends Sighting {
  readonly kind: SpanKind;
  readonly lead: string;
}

export interface TextSuspects {
  readonly suspects: readonly Suspect[];
  /** For each edit that changed nothing but such stretches, all of those. */
  readonly wholly: ReadonlyMap<ValueEdit, readonly Sighting[]>;
}

const MOST_FORMS = 4;
const MOST_TEXTS = 2000;

/** Pairs the stretches of the two texts by their kinds and their leads, and returns those that differ. */
function differingSpans(edit: ValueEdit, old: string, next: string, isSameOtherwise: boolean): SpanSighting[] {
  const before = spansIn(old);
  const keyOf = ({ kind, lead }: TextSpan): string => `${kind} ${kind === 'time' ? (stampWordsIn(lead) ?? lead) : ''}`;
  return spansIn(next).flatMap((span) => {
    const index = isSameOtherwise ? 0 : before.findIndex((each) => keyOf(each) === keyOf(span));
    const [partner] = index < 0 ? [] : before.splice(index, 1);
    if (!partner || partner.text === span.text) return [];
    // An age that has turned into a date is no longer written in a way that tells it from other dates.
    return [
      {
        edit,
        kind: partner.kind === span.kind ? span.kind : 'time',
        lead: span.lead,
        old: partner.text,
        new: span.text,
      },
    ];
  });
}

function grouped(
  sightings: readonly SpanSighting[],
  keyOf: (sighting: SpanSighting) => string,
): [string, SpanSighting[]][] {
  const groups = new Map<string, SpanSighting[]>();
  for (const sighting of sightings) appendTo(groups, keyOf(sighting), sighting);
  return [...groups];
}

/** The pattern for the commonest ways in which the times are written, the longest first. */
function patternOfTimes(sightings: readonly Sighting[]): string {
  const counts = new Map<string, number>();
  for (const time of sample(sightings).flatMap(({ old, new: next }) => [old, next])) {
    const form = patternOfTime(time);
    counts.set(form, (counts.get(form) ?? 0) + 1);
  }
  const forms = [...counts]
    .sort((a, b) => b[1] - a[1])
    .slice(0, MOST_FORMS)
    .map(([form]) => form);
  return forms.sort((a, b) => b.length - a.length).join('|');
}

class TextSearch {
  readonly suspects: Suspect[] = [];

  constructor(
    private readonly path: string,
    private readonly evidence: Evidence,
  ) {}

  private add(
    kind: NoiseKind,
    { pattern, after }: Omit<IgnoredPattern, 'in'>,
    sightings: readonly Sighting[],
    isNoise: Suspect['isNoise'] | undefined,
  ): boolean {
    const { path } = this;
    const rule = { pattern, ...(after && { after }), ...(path && { in: ignoredPathOf(path) }) };
    if (isNoise) this.suspects.push({ kind, path, rule, sightings, isNoise });
    return isNoise !== undefined;
  }

  /** Whether nearly all the times in the field that are written in this way change together, and so need no lead. */
  private areAllOfTheirForm(sightings: readonly Sighting[]): boolean {
    const forms = new Set(sample(sightings).map(({ new: next }) => patternOfTime(next)));
    const spans = valuesAt(this.evidence.doem, this.path, MOST_TEXTS).flatMap((text) => spansIn(String(text)));
    const alike = spans.filter(({ kind, text }) => kind === 'time' && forms.has(patternOfTime(text)));
    return (byPoll(sightings).at(-1)?.length ?? 0) >= 0.8 * alike.length;
  }

  times(all: readonly SpanSighting[]): void {
    const { evidence } = this;
    const suspect = (words: string, sightings: readonly Sighting[], after?: string): boolean =>
      this.add(
        'time',
        { pattern: patternOfTimes(sightings), after },
        sightings,
        judgeTimes(words, sightings, evidence, true),
      );
    for (const [words, sightings] of grouped(all, ({ lead }) => stampWordsIn(lead) ?? '')) {
      if (words) {
        suspect(words, sightings, words);
        continue;
      }
      if (namesEvent(wordsOf(this.path.slice(this.path.lastIndexOf('.') + 1)).join(' '))) continue;
      const byLead = grouped(sightings, ({ lead }) => lead);
      const needsNoLead = byLead.length > 1 || byLead[0]?.[0] === '';
      const leads = byLead.map(([lead]) => lead).join('\n');
      if (needsNoLead && this.areAllOfTheirForm(sightings) && suspect(leads, sightings)) continue;
      for (const [lead, own] of byLead) if (lead) suspect(lead, own, lead);
    }
  }

  ages(sightings: readonly SpanSighting[]): void {
    const seen = sample(sightings).flatMap(({ old, new: next }) => [old, next]);
    const used = AGE_PATTERNS.filter((pattern) => seen.some((age) => new RegExp(pattern, 'iu').test(age)));
    this.add('age', { pattern: `(?i)${used.join('|')}` }, sightings, () => true);
  }

  tokens(all: readonly SpanSighting[]): void {
    for (const [after, sightings] of grouped(all, ({ lead }) => lead)) {
      const isFrequent = 2 * pollsOf(sightings) >= this.evidence.polls;
      if (after && isFrequent)
        this.add('token', { pattern: TOKEN_PATTERN, after }, sightings, ({ inRecords }) => inRecords > 0);
    }
  }

  /** The clauses of a contract are numbered too, and are renumbered once in a while. */
  ranks(sightings: readonly SpanSighting[]): void {
    if (pollsOf(sightings) >= FEWEST_POLLS && followPlaces(sightings))
      this.add('rank', { pattern: RANK_PATTERN }, sightings, () => true);
  }
}

export function suspectsInTexts(path: string, edits: readonly ValueEdit[], evidence: Evidence): TextSuspects {
  const wholly = new Map<ValueEdit, SpanSighting[]>();
  const sightings = edits.flatMap((edit) => {
    const { old, new: next } = edit;
    if (typeof old !== 'string' || typeof next !== 'string') return [];
    const isSameOtherwise = withoutSpans(old) === withoutSpans(next);
    const found = differingSpans(edit, old, next, isSameOtherwise);
    if (isSameOtherwise && found.length) wholly.set(edit, found);
    return found;
  });
  const search = new TextSearch(path, evidence);
  const judges = { time: 'times', age: 'ages', token: 'tokens', rank: 'ranks' } as const;
  for (const [, ofKind] of grouped(sightings, ({ kind }) => kind)) search[judges[ofKind[0]!.kind]](ofKind);
  return { suspects: search.suspects, wholly };
}
