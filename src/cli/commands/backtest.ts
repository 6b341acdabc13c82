import { withAmendments } from '../../config/amend.js';
import { historyOwnerOf, type Subscription } from '../../config/subscription.js';
import { RequestError } from '../../oem/errors.js';
import { counted } from '../../oem/text.js';
import { backtest as pastAlerts } from '../../service/histories/backtest.js';
import type { Runtime } from '../../service/runtime.js';
import { amendmentsOf, chosenFrom } from '../../service/tuning/proposal.js';
import { tune } from '../../service/tuning/tune.js';
import { describeAlert } from '../report.js';
import { flushed, paint, print, printHint, printJson, progressBar, warn } from '../terminal.js';

/** The subscription as it would be with the proposals for its history. No file is written. */
async function withProposals(
  runtime: Runtime,
  name: string,
  only: readonly string[] | undefined,
): Promise<Subscription> {
  const owner = historyOwnerOf(runtime.workspace.subscription(name)).name;
  const proposals = chosenFrom(await tune(runtime, owner, progressBar('trying settings')), only);
  if (!proposals.length) warn(`"qss tune ${owner}" has no proposal, so these are the alerts of today's settings`);
  return withAmendments(runtime.workspace, owner, amendmentsOf(proposals)).workspace.subscription(name);
}

export async function backtest(
  runtime: Runtime,
  name: string,
  { json, tuned, only }: { json?: boolean; tuned?: boolean; only?: readonly string[] },
): Promise<void> {
  if (only && !tuned) throw new RequestError('--only goes with --tuned');
  const subscription = tuned ? await withProposals(runtime, name, only) : runtime.workspace.subscription(name);
  const hints: string[] = [];
  const context = { ...runtime, hint: (each: string) => hints.push(each) };
  const { polls } = await runtime.store.head(historyOwnerOf(subscription).name);
  if (!polls) warn(`"${name}" has no history yet; "qss poll" or "qss import" starts it`);
  let alerts = 0;
  for await (const alert of pastAlerts(context, subscription, progressBar('backtesting'))) {
    alerts++;
    if (json) printJson({ filter: alert.filter, rows: alert.rows, at: alert.at });
    else print(`${paint('dim', String(alert.at))} ${describeAlert(name, alert)}`);
    await flushed();
  }
  if (!json) print(`${counted(alerts, 'alert')} in ${counted(polls, 'poll')}.`);
  hints.forEach(printHint);
}
