import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { withRowsInTurn } from '../../notify/content/groups.js';
import { type AlertData, withFirstRows } from '../../notify/message.js';
import type { AlertStatus } from '../../service/delivery/alerts.js';
import { call } from '../api.js';
import { useAction, useLive, useLoad } from '../hooks.js';
import { Badge, Empty, Failure, Loading, When } from '../parts/controls.js';
import { Entries } from '../parts/entries.js';

/** A message with as many of its rows as the API gives. */
interface ListedMessage {
  readonly data: Partial<AlertData> & { readonly omitted?: number; readonly error?: string };
}

interface AlertDelivery extends Omit<AlertStatus, 'at' | 'due'> {
  readonly at: string;
  readonly due?: string;
  readonly message?: ListedMessage;
}

const MOST_ROWS = 100;

/** What an alert says. The list has only its first rows, so the rest is loaded when it is opened. */
function Content({ alert: { id, subscription, at, filter, message } }: { alert: AlertDelivery }): VNode {
  const whole = useLoad<ListedMessage>(message && '/alerts/message', { subscription, id });
  const { rows = [], omitted = 0, error, ...data } = (whole.data ?? message)?.data ?? {};
  const left = omitted + Math.max(0, rows.length - MOST_ROWS);
  return (
    <>
      {rows.length > 0 && (
        <Entries alert={withFirstRows(withRowsInTurn({ ...data, filter: filter ?? '', rows }), MOST_ROWS)} />
      )}
      {left > 0 && !whole.loading && <p class="muted">And {left.toLocaleString('en')} more.</p>}
      {error && <p>{error}</p>}
      {filter !== undefined && (
        <p class="bar">
          <span class="muted">
            {subscription}: {filter}
          </span>
          <a href={`#/s/${subscription}/history?show=changes&to=${at}`}>See the history</a>
          {data.links?.source && (
            <a href={data.links.source} rel="noreferrer" target="_blank">
              Open the source
            </a>
          )}
        </p>
      )}
    </>
  );
}

/** The deliveries of one alert, one for each of its destinations. */
type Deliveries = readonly [AlertDelivery, ...AlertDelivery[]];

function Alert({
  deliveries,
  open,
  act,
}: {
  deliveries: Deliveries;
  open: boolean;
  act: (what: string, alert: AlertDelivery) => void;
}): VNode {
  const [first] = deliveries;
  const [wasOpened, setOpened] = useState(open);
  const isDelivered = deliveries.every(({ status }) => status === 'sent');
  return (
    <details class="alert" open={open} onToggle={() => setOpened(true)}>
      <summary>
        <span class="grow">{first.subject ?? first.title}</span>
        {[...new Set(deliveries.map(({ status }) => status))].map((status) => (
          <Badge state={status} />
        ))}
        <span class="muted when">
          <When at={first.at} />
        </span>
      </summary>
      {wasOpened && <Content alert={first} />}
      {deliveries.map((delivery) => (
        <p class="bar">
          <span class="muted">
            {delivery.to
              ? `${delivery.status === 'sent' ? 'Sent by' : 'For'} ${delivery.to}`
              : 'It has no destination.'}
          </span>
          {delivery.error && <span class="bad">{delivery.error}</span>}
          {delivery.due && (
            <span class="muted">
              due <When at={delivery.due} />
            </span>
          )}
          {delivery.status === 'undelivered' && (
            <>
              <button onClick={() => act('resend', delivery)}>Resend</button>
              <button onClick={() => act('discard', delivery)}>Discard</button>
            </>
          )}
        </p>
      ))}
      {isDelivered && (
        <p>
          <button onClick={() => act('resend', first)}>Send again</button>
        </p>
      )}
    </details>
  );
}

export function Alerts({ name }: { name?: string }): VNode {
  const { data, error, reload } = useLoad<{ alerts: AlertDelivery[] }>('/alerts', { subscription: name });
  const action = useAction();
  useLive('alert delivery failure', reload, ({ subscription }) => name === undefined || subscription === name);
  if (!data) return error ? <Failure error={error} /> : <Loading />;
  const byId = new Map<string, Deliveries>();
  for (const each of data.alerts) {
    const earlier = byId.get(each.id);
    byId.set(each.id, earlier ? [...earlier, each] : [each]);
  }
  const stuck = data.alerts.filter(({ status }) => status === 'undelivered').length;
  const act = (what: string, { subscription, id }: Partial<AlertDelivery>): void =>
    action.run(() => call('POST', `/alerts/${what}`, { subscription, id }).then(reload));
  return (
    <>
      {name === undefined && (
        <div class="bar heading">
          <h1>Alerts</h1>
        </div>
      )}
      <Failure error={error ?? action.error} />
      {stuck > 0 && (
        <p class="notice bad bar">
          <span class="grow">{stuck} could not be delivered.</span>
          <button onClick={() => act('resend', name ? { subscription: name } : {})}>Resend all</button>
        </p>
      )}
      {byId.size ? (
        <div class="card">
          {[...byId].map(([id, deliveries], i) => (
            <Alert
              key={id}
              deliveries={deliveries}
              open={i < 3 || deliveries.some(({ status }) => status === 'undelivered')}
              act={act}
            />
          ))}
        </div>
      ) : (
        <Empty title="No alert yet">
          <p>When a filter finds something at a poll, it appears here at once.</p>
        </Empty>
      )}
    </>
  );
}
