// The stretches of a text that may be noise. The rest of the text stays.
import { ignoredPathOf, type IgnoredPattern } from '../diff/ignore.js';
import { sample } from '../diff/infer.js';
import { appendTo } from '../oem/multimap.js';
import { lastLabelOf, wordsOf } from '../oem/naming.js';
import {
  byPoll,
  type Evidence,
  FEWEST_POLLS,
  followPlaces,
  isAtNearlyEveryPoll,
  nearlyAll,
  type NoiseCandidate,
  type NoiseKind,
  type Occurrence,
  pollsOf,
  textsOf,
} from './candidate.js';
import { type ValueEdit, valuesAt } from './edits.js';
import {
  AGE_PATTERNS,
  isYounger,
  patternOfTime,
  patternOfTimes,
  RANK_PATTERN,
  type SpanKind,
  spansIn,
  type TextSpan,
  TOKEN_PATTERN,
  withoutSpans,
} from './spans.js';
import { judgeTimes, namesEvent, stampWordsIn } from './times.js';

/** A stretch that differs between an edit's two texts. */
interface SpanOccurrence extends Occurrence {
  readonly kind: SpanKind;
  readonly lead: string;
}

export interface TextCandidates {
  readonly candidates: readonly NoiseCandidate[];
  /** For each edit that changed nothing but such stretches, all of those. */
  readonly wholly: ReadonlyMap<ValueEdit, readonly Occurrence[]>;
}

const MOST_TEXTS = 2000;

/** Pairs the stretches of the two texts by their kinds and their leads, and returns those that differ. */
function differingSpans(edit: ValueEdit, old: string, next: string, isSameOtherwise: boolean): SpanOccurrence[] {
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
  occurrences: readonly SpanOccurrence[],
  keyOf: (occurrence: SpanOccurrence) => string,
): [string, SpanOccurrence[]][] {
  const groups = new Map<string, SpanOccurrence[]>();
  for (const occurrence of occurrences) appendTo(groups, keyOf(occurrence), occurrence);
  return [...groups];
}

const countOf = (kind: SpanKind, edit: ValueEdit): number =>
  spansIn(String(edit.new)).filter((span) => span.kind === kind).length;

class TextSearch {
  readonly candidates: NoiseCandidate[] = [];

  constructor(
    private readonly path: string,
    private readonly evidence: Evidence,
  ) {}

  private add(
    kind: NoiseKind,
    { pattern, after }: Omit<IgnoredPattern, 'in'>,
    occurrences: readonly Occurrence[],
    isNoise: NoiseCandidate['isNoise'] | undefined,
  ): boolean {
    const { path } = this;
    const rule = { pattern, ...(after && { after }), ...(path && { in: ignoredPathOf(path) }) };
    if (isNoise) this.candidates.push({ kind, path, rule, occurrences, isNoise });
    return isNoise !== undefined;
  }

  /**
   * A pattern that needs no lead, tied to the start or the end of the text where the times stand there. Returns undefined
   * if it would also cut many times that do not change.
   */
  private patternWithoutLead(occurrences: readonly Occurrence[]): string | undefined {
    const some = sample(occurrences);
    const isAtStart = some.every(({ edit, new: time }) => String(edit.new).startsWith(time));
    const isAtEnd = some.every(({ edit, new: time }) => String(edit.new).endsWith(time));
    const forms = new Set(textsOf(occurrences).map(patternOfTime));
    const alike = valuesAt(this.evidence.doem, this.path, MOST_TEXTS)
      .map(String)
      .flatMap((whole) =>
        spansIn(whole).filter(
          ({ kind, text }) =>
            kind === 'time' &&
            forms.has(patternOfTime(text)) &&
            (!isAtStart || whole.startsWith(text)) &&
            (!isAtEnd || whole.endsWith(text)),
        ),
      );
    if ((byPoll(occurrences).at(-1)?.length ?? 0) < 0.8 * alike.length) return undefined;
    const pattern = patternOfTimes(textsOf(occurrences));
    return isAtStart || isAtEnd ? `${isAtStart ? '^' : ''}(?:${pattern})${isAtEnd ? '$' : ''}` : pattern;
  }

  private addTimes(words: string, occurrences: readonly Occurrence[], rule: Omit<IgnoredPattern, 'in'>): boolean {
    return this.add('time', rule, occurrences, judgeTimes(words, occurrences, this.evidence, true));
  }

  private addTimesAfter(lead: string, occurrences: readonly Occurrence[]): void {
    this.addTimes(lead, occurrences, { pattern: patternOfTimes(textsOf(occurrences)), after: lead });
  }

  /** Times that no word marks as stamps. */
  private unnamedTimes(occurrences: readonly SpanOccurrence[]): void {
    const label = wordsOf(lastLabelOf(this.path)).join(' ');
    if (namesEvent(label)) return;
    const byLead = grouped(occurrences, ({ lead }) => lead);
    const leads = byLead.map(([lead]) => lead);
    const addWithoutLead = (group: readonly Occurrence[], before: readonly string[]): boolean => {
      const pattern = this.patternWithoutLead(group);
      // A label such as `last_incident` dates what happened. One such as `update` may just as well hold prose.
      const words = [...before, ...(stampWordsIn(label) === undefined ? [label] : [])].join('\n');
      return pattern !== undefined && this.addTimes(words, group, { pattern });
    };
    // Each record may have other words before its stamp. That is taken for granted only where a text has no other time.
    const areAlone = sample(occurrences).every(({ edit }) => countOf('time', edit) === 1);
    if (leads.length > 1 && areAlone && addWithoutLead(occurrences, leads)) return;
    for (const [lead, own] of byLead) {
      if (lead) this.addTimesAfter(lead, own);
      else addWithoutLead(own, []);
    }
  }

  times(all: readonly SpanOccurrence[]): void {
    for (const [words, occurrences] of grouped(all, ({ lead }) => stampWordsIn(lead) ?? '')) {
      if (words) this.addTimesAfter(words, occurrences);
      else this.unnamedTimes(occurrences);
    }
  }

  ages(all: readonly SpanOccurrence[]): void {
    // An age that seldom changes, and then starts again, tells that something has happened.
    const isSeldom = 2 * pollsOf(all) < this.evidence.allPolls || this.evidence.allPolls === 1;
    if (isSeldom && nearlyAll(sample(all), ({ old, new: next }) => isYounger(next, old))) return;
    const seen = textsOf(all);
    const used = AGE_PATTERNS.filter((pattern) => seen.some((age) => new RegExp(pattern, 'iu').test(age)));
    const pattern = `(?i)${used.join('|')}`;
    if (sample(all).every(({ edit }) => countOf('age', edit) === 1))
      return void this.add('age', { pattern }, all, () => true);
    // Of several ages in one text, one that seldom changes may be the news.
    for (const [after, occurrences] of grouped(all, ({ lead }) => lead.slice(lead.lastIndexOf(' ') + 1)))
      if (after && 2 * pollsOf(occurrences) >= this.evidence.polls)
        this.add('age', { pattern, after }, occurrences, () => true);
  }

  tokens(all: readonly SpanOccurrence[]): void {
    for (const [after, occurrences] of grouped(all, ({ lead }) => lead)) {
      const isFrequent = 2 * pollsOf(occurrences) >= this.evidence.polls;
      if (after && isFrequent)
        this.add(
          'token',
          { pattern: TOKEN_PATTERN, after },
          occurrences,
          ({ inRecords }) => inRecords > 0 || isAtNearlyEveryPoll(occurrences, this.evidence),
        );
    }
  }

  /** The clauses of a contract are numbered too, and are renumbered once in a while. */
  ranks(occurrences: readonly SpanOccurrence[]): void {
    if (pollsOf(occurrences) >= FEWEST_POLLS && followPlaces(occurrences))
      this.add('rank', { pattern: RANK_PATTERN }, occurrences, () => true);
  }
}

export function textCandidates(path: string, edits: readonly ValueEdit[], evidence: Evidence): TextCandidates {
  const wholly = new Map<ValueEdit, SpanOccurrence[]>();
  const occurrences = edits.flatMap((edit) => {
    const { old, new: next } = edit;
    if (typeof old !== 'string' || typeof next !== 'string') return [];
    const isSameOtherwise = withoutSpans(old) === withoutSpans(next);
    const found = differingSpans(edit, old, next, isSameOtherwise);
    if (isSameOtherwise && found.length) wholly.set(edit, found);
    return found;
  });
  const search = new TextSearch(path, evidence);
  const judges = { time: 'times', age: 'ages', token: 'tokens', rank: 'ranks' } as const;
  for (const [, ofKind] of grouped(occurrences, ({ kind }) => kind)) search[judges[ofKind[0]!.kind]](ofKind);
  return { candidates: search.candidates, wholly };
}
