import type { InferredKeys } from '../../diff/infer.js';
import { describeKey } from '../../diff/key.js';
import { declaredKey, type MatchRules } from '../../diff/rules.js';
import type { Namer } from '../../doem/location.js';
import { BLOCK, toBlock } from '../../oem/block.js';
import { toDocument } from '../../oem/document.js';
import type { KeyFields } from '../../query/options.js';

/** The fields of each list's key, declared or inferred. */
export function keyFieldsOf(rules: MatchRules, inferred: InferredKeys): KeyFields {
  return (path) => declaredKey(rules, path) ?? inferred.get(path)?.fields;
}

/** Names each record by its key, declared or inferred; a text's block by its heading, so that a path can name a section. */
export function namerOf(rules: MatchRules, inferred: InferredKeys): Namer {
  const keyFields = keyFieldsOf(rules, inferred);
  return (record, path) => {
    if (rules.blocks && path === BLOCK) {
      const { heading, text } = toBlock(toDocument(record));
      return heading ?? text;
    }
    return describeKey(record, keyFields(path) ?? []);
  };
}
