import type { VNode } from 'preact';
import type { Fields } from '../../oem/document.js';
import type { AlertStatus } from '../../service/delivery/alerts.js';
import { call } from '../api.js';
import { useAction, useLive, useLoad } from '../hooks.js';
import { Badge, Empty, Failure, Loading, When } from '../parts/controls.js';
import { Rows } from '../parts/rows.js';

interface AlertDelivery extends Omit<AlertStatus, 'at' | 'due'> {
  readonly at: string;
  readonly due?: string;
  readonly message?: {
    readonly data: { readonly rows?: Fields[]; readonly omitted?: number; readonly error?: string };
  };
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
  const { rows = [], omitted = 0, error } = first.message?.data ?? {};
  return (
    <details class="alert" open={open}>
      <summary>
        <span class="grow">{first.title}</span>
        {[...new Set(deliveries.map(({ status }) => status))].map((status) => (
          <Badge state={status} />
        ))}
        <span class="muted when">
          <When at={first.at} />
        </span>
      </summary>
      {rows.length > 0 && <Rows rows={rows} />}
      {omitted > 0 && <p class="muted">And {omitted.toLocaleString('en')} more.</p>}
      {error && <p>{error}</p>}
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
