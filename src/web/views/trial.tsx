import type { VNode } from 'preact';
import { counted } from '../../oem/text.js';
import type { Backtest } from '../../browse/tasks.js';
import type { DryRun } from '../../service/subscriptions/preview.js';
import { Warnings } from '../parts/controls.js';
import { AlertCard } from '../parts/entries.js';
import { dateTime } from '../words.js';

/** Shows what unsaved settings would do: the result of a dry run or of a backtest. */
export function Trial({ result }: { result: DryRun | Backtest | undefined }): VNode | null {
  if (!result) return null;
  if ('total' in result) {
    const { total, alerts } = result;
    return (
      <>
        <p role="status">
          On the stored history, these filters would have given {counted(total, 'alert')}
          {total > alerts.length ? `; the latest ${alerts.length}:` : '.'}
        </p>
        {alerts.map((alert) => (
          <AlertCard alert={alert} note={dateTime(alert.at)} />
        ))}
      </>
    );
  }
  const {
    summary: { added, removed, updated },
    alerts,
    warnings,
    errors,
  } = result;
  return (
    <>
      <p role="status">
        A poll now would find {added} added, {removed} removed and {updated} updated
        {alerts.length ? ', and the filters would give:' : ', and no filter would give an alert.'}
      </p>
      <Warnings all={[...errors, ...warnings]} />
      {alerts.map((alert) => (
        <AlertCard alert={alert} />
      ))}
    </>
  );
}
