import { eventually, workspace } from './workspace.js';

export const TOKEN = 'a-token-for-the-tests';

/** `qss run` in a workspace that exists. `api` gives the status and the body, parsed if it is JSON. */
export async function serving(place) {
  const daemon = place.start('run', '--port', '0');
  const address = () => /the page is at (http:[^#;]+)/.exec(daemon.output.stdout)?.[1];
  await eventually(() => address() || daemon.child.exitCode !== null);
  const url = address();
  if (!url) throw new Error(daemon.output.stderr);
  const api = async (method, path, body, headers = { authorization: `Bearer ${TOKEN}` }) => {
    const response = await fetch(new URL(path.startsWith('/api') ? path : `/api${path}`, url), {
      method,
      headers,
      body: typeof body === 'object' ? JSON.stringify(body) : body,
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return { status: response.status, text, body: isJson ? JSON.parse(text) : text };
  };
  /** The server-sent events, as they come. */
  const events = async () => {
    const { body } = await fetch(`${url}api/events`, { headers: { authorization: `Bearer ${TOKEN}` } });
    const heard = { text: '' };
    const sink = new WritableStream({ write: (text) => void (heard.text += text) });
    body
      .pipeThrough(new TextDecoderStream())
      .pipeTo(sink)
      .catch(() => {});
    return heard;
  };
  return { ...place, ...daemon, url, api, events };
}

export function site(t, files = {}, { http, ...config } = {}, variables = {}) {
  return serving(
    workspace(t, { ...files, 'config/qss.yaml': { ...config, http: { token: TOKEN, ...http } } }, variables),
  );
}

export const allowing = (...servers) => ({ http: { allow: { private: servers.map(({ url }) => new URL(url).host) } } });
