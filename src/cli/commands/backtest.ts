import { historyOwnerOf } from '../../config/subscription.js';
import { counted } from '../../oem/text.js';
import { backtest as pastAlerts } from '../../service/histories/backtest.js';
import type { Runtime } from '../../service/runtime.js';
import { describeAlert } from '../report.js';
import { flushed, paint, print, printJson, progressBar, warn } from '../terminal.js';

export async function backtest(runtime: Runtime, name: string, { json }: { json?: boolean }): Promise<void> {
  const subscription = runtime.workspace.subscription(name);
  const { polls } = await runtime.store.head(historyOwnerOf(subscription).name);
  if (!polls) warn(`"${name}" has no history yet; "qss poll" or "qss import" starts it`);
  let alerts = 0;
  for await (const alert of pastAlerts(runtime, subscription, progressBar('backtesting'))) {
    alerts++;
    if (json) printJson({ filter: alert.filter, rows: alert.rows, at: alert.at });
    else print(`${paint('dim', String(alert.at))} ${describeAlert(name, alert)}`);
    await flushed();
  }
  if (!json) print(`${counted(alerts, 'alert')} in ${counted(polls, 'poll')}.`);
}
