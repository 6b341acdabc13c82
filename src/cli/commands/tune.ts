import { stringify } from 'yaml';
import { FEWEST_POLLS } from '../../noise/candidate.js';
import { RequestError } from '../../oem/errors.js';
import { counted, oneLine, printable } from '../../oem/text.js';
import type { Runtime } from '../../service/runtime.js';
import { applyProposals } from '../../service/tuning/apply.js';
import { chosenFrom, type Tuning, type TuningProposal } from '../../service/tuning/proposal.js';
import type { Alerted } from '../../service/tuning/trial.js';
import { tune as findProposals } from '../../service/tuning/tune.js';
import { paint, print, printJson, progressBar } from '../terminal.js';

const amountOf = ({ alerts, rows }: Alerted): string => `${counted(alerts, 'alert')} and ${counted(rows, 'row')}`;

function describeProposal({ id, reason, setting, example, saves }: TuningProposal): string {
  const { at, path, old, new: next } = example;
  const change = old === undefined ? '' : `: ${old} → ${next}`;
  const yaml = stringify('ignore' in setting ? { ignore: [setting.ignore] } : setting, { lineWidth: 0 }).trimEnd();
  return [
    `[${id}] ${paint('bold', printable(oneLine(reason)))}`,
    `   It would have saved ${amountOf(saves)}.`,
    `   For example, ${printable(oneLine(`${path}${change}`))}${at === undefined ? '' : paint('dim', ` at ${at}`)}`,
    printable(yaml).replace(/^/gm, '     '),
  ].join('\n');
}

function printTuning(name: string, { polls, isWholeHistory, today, tuned, proposals, notes }: Tuning): void {
  const span = isWholeHistory ? `the ${counted(polls, 'poll')} after its first` : `its last ${counted(polls, 'poll')}`;
  print(`${name}: in ${span}, today's settings would have sent ${amountOf(today)}.`);
  for (const proposal of proposals) print(`\n${describeProposal(proposal)}`);
  if (proposals.length > 1)
    print(`\nWith all of these, that is ${amountOf(tuned)}. Each saving is what that proposal adds to all the others.`);
  else if (proposals.length) print(`\nWith this, that is ${amountOf(tuned)}.`);
  else if (polls < FEWEST_POLLS)
    print('That is too little history to tell noise by. Try again after more polls, or import earlier versions.');
  else print('Nothing in them looks like noise, and no other key does better.');
  for (const note of notes) print(paint('yellow', printable(note)));
}

interface TuneFlags {
  readonly apply?: boolean;
  readonly only?: readonly string[];
  readonly json?: boolean;
}

export async function tune(runtime: Runtime, name: string, { apply, only, json }: TuneFlags): Promise<void> {
  if (only && !apply) throw new RequestError('--only goes with --apply');
  const tuning = await findProposals(runtime, name, progressBar('trying settings'));
  const chosen = apply ? chosenFrom(tuning, only) : [];
  const applied = chosen.map(({ id }) => id);
  const file = chosen.length ? await applyProposals(runtime, name, chosen) : undefined;
  if (json) return printJson({ ...tuning, ...(apply && { applied }) });
  printTuning(name, tuning);
  const [first, second] = tuning.proposals;
  if (file) print(`Wrote ${applied.join(', ')} to ${file}. The stored history stays as it is.`);
  else if (first) {
    print(
      `"qss backtest ${name} --tuned" shows the alerts that would be left, and "qss tune ${name} --apply" writes the settings.`,
    );
    if (second) print(`To take only some, add their ids to either, as in "--only ${first.id}".`);
  }
}
