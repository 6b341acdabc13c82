import { stringify } from 'yaml';
import { RequestError } from '../../oem/errors.js';
import { counted, oneLine, printable } from '../../oem/text.js';
import type { Runtime } from '../../service/runtime.js';
import { applyProposals } from '../../service/tuning/apply.js';
import type { Alerted } from '../../service/tuning/trial.js';
import { tune as findProposals, type Tuning, type TuningProposal } from '../../service/tuning/tune.js';
import { paint, print, printJson, progressBar } from '../terminal.js';

/** `true` is a flag with no numbers, which takes every proposal. */
export type Selection = string | true;

/** The proposals that a flag's numbers, such as `1,3`, pick. */
export function selected({ proposals }: Tuning, selection: Selection): readonly TuningProposal[] {
  if (selection === true) return proposals;
  const picked = selection.split(',').map((word) => {
    const proposal = proposals.find(({ id }, i) => [id, String(i + 1)].includes(word.trim()));
    if (proposal) return proposal;
    const range =
      proposals.length > 1
        ? `they are numbered 1 to ${proposals.length}`
        : `there is ${proposals.length ? 'only number 1' : 'none'}`;
    throw new RequestError(`"${word}" is no proposal; ${range}`);
  });
  return proposals.filter((proposal) => picked.includes(proposal));
}

const amountOf = ({ alerts, rows }: Alerted): string => `${counted(alerts, 'alert')} and ${counted(rows, 'row')}`;

function describeProposal({ reason, setting, example, saves }: TuningProposal, number: number): string {
  const { at, path, old, new: next } = example;
  const change = old === undefined ? '' : `: ${old} → ${next}`;
  const yaml = stringify('ignore' in setting ? { ignore: [setting.ignore] } : setting, { lineWidth: 0 }).trimEnd();
  return [
    `${number}. ${paint('bold', printable(oneLine(reason)))}`,
    `   It would have saved ${amountOf(saves)}.`,
    `   For example, ${printable(oneLine(`${path}${change}`))}${at === undefined ? '' : paint('dim', ` at ${at}`)}`,
    printable(yaml).replace(/^/gm, '     '),
  ].join('\n');
}

function printTuning(name: string, { polls, isWholeHistory, today, tuned, proposals, notes }: Tuning): void {
  const span = isWholeHistory ? `the ${counted(polls, 'poll')} after its first` : `its last ${counted(polls, 'poll')}`;
  print(`${name}: in ${span}, today's settings would have sent ${amountOf(today)}.`);
  for (const note of notes) print(printable(note));
  if (!proposals.length) return print('Nothing in them looks like noise, and no other key does better.');
  proposals.forEach((proposal, i) => print(`\n${describeProposal(proposal, i + 1)}`));
  const each = proposals.length > 1 ? ' Each saving counts beside the others.' : '';
  print(`\nWith ${proposals.length > 1 ? 'all of these' : 'this'}, that is ${amountOf(tuned)}.${each}`);
}

export async function tune(
  runtime: Runtime,
  name: string,
  { apply, json }: { apply?: Selection; json?: boolean },
): Promise<void> {
  const tuning = await findProposals(runtime, name, progressBar('trying settings'));
  const chosen = apply === undefined ? [] : selected(tuning, apply);
  const file = chosen.length ? await applyProposals(runtime, name, chosen) : undefined;
  if (json) return printJson({ ...tuning, ...(apply !== undefined && { applied: chosen.map(({ id }) => id) }) });
  printTuning(name, tuning);
  const { proposals } = tuning;
  if (file) {
    const numbers = chosen.map((proposal) => proposals.indexOf(proposal) + 1).join(', ');
    print(
      `Wrote ${chosen.length > 1 ? 'proposals' : 'proposal'} ${numbers} to ${file}. The stored history stays as it is.`,
    );
  } else if (proposals.length) {
    const some = proposals.length > 1 ? '; both take numbers, as in "--apply 1,2"' : '';
    print(
      `"qss backtest ${name} --tuned" shows the alerts that would be left, and "qss tune ${name} --apply" writes the settings${some}.`,
    );
  }
}
