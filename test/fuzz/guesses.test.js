import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { parse } from 'yaml';
import { Workspace } from '../../dist/config/workspace.js';
import { toDocument } from '../../dist/oem/document.js';
import { capturedBy } from '../../dist/service/subscriptions/captured.js';
import { guessSubscription } from '../../dist/service/subscriptions/guess.js';
import { draftOf } from '../../dist/service/subscriptions/guess-draft.js';
import { historyOf } from '../support/histories.js';
import { workspace } from '../support/workspace.js';
import { survives, textsLike, valuesLike } from './fuzzing.js';
import { PAGES, RECORDS, TEXTS } from './samples.js';

/** What `qss add` does with a file that has no extension. */
function guesser(t) {
  const { dir, write } = workspace(t);
  const context = { workspace: new Workspace(dir, {}) };
  const source = { file: 'source' };
  return async (content) => {
    write(source.file, content);
    const guess = await guessSubscription(context, source);
    capturedBy(guess);
    assert.equal(parse(draftOf(guess, guess.source)).source.file, source.file);
    return guess;
  };
}

test.serial('a damaged file gets a draft that is YAML, or is refused', (t) =>
  survives(t, textsLike(Object.values(TEXTS).flat()), 400, guesser(t)),
);

test.serial('a damaged page gets a draft', (t) =>
  survives(t, textsLike(PAGES), 150, guesser(t), { refusesAny: false }),
);

test.serial('records of any shape get a draft', (t) =>
  survives(t, valuesLike([RECORDS, RECORDS.items, RECORDS.table]).map(JSON.stringify), 300, guesser(t), {
    refusesAny: false,
  }),
);

test.serial('whatever key is inferred, the history ends in the last version', (t) => {
  const version = valuesLike([{ items: RECORDS.items }]).map((data) => ({ data }));
  const check = (versions) => {
    const { doem, inferred } = historyOf(versions);
    assert.deepEqual(JSON.parse(JSON.stringify(toDocument(doem.root))), versions.at(-1));
    return inferred?.size || undefined;
  };
  return survives(t, fc.tuple(version, version, version), 400, check);
});
