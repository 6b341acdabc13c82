// A copy of the build gets a channel, a transport and a format, each as one file and one line.
import { appendFileSync, cpSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import test from 'ava';
import { httpServer } from '../support/servers.js';
import { workspace } from '../support/workspace.js';

const IMPORTS = `
  import { secret, visible } from '../../schema/descriptor.js';
  import { httpUrl, text, wholeNumber } from '../../schema/fields.js';`;

const ADDITIONS = {
  'notify/channels/pager': `${IMPORTS}
    import { defineChannel } from '../channel.js';
    export const pager = defineChannel({
      example: 'https://pager.example/…',
      settings: { pager: secret(httpUrl), pin: secret(text), level: visible(wholeNumber(1).default(1)), name: secret(text.optional()), body: visible(text.optional()) },
      permission: ({ level }) => (level > 5 ? { setting: 'level', grantedBy: 'commands', action: 'wake people' } : 'none'),
      async load() {
        const { post } = await import('../post.js');
        return ({ pager: url, pin }, { message }, context) =>
          post({ url, body: JSON.stringify({ pin, rows: message.data.rows }), headers: [] }, context);
      },
    });`,
  'sources/transports/hex': `${IMPORTS}
    export const hex = {
      settings: { hex: secret(text) },
      permission: () => ({ setting: 'hex', grantedBy: 'files', action: 'spell bytes' }),
      describe: () => 'some bytes',
      load: () => async (settings) => ({ bytes: Buffer.from(settings.hex, 'hex'), name: 'a.octets' }),
    };`,
  'sources/formats/octets': `${IMPORTS}
    export const octets = {
      title: 'octets',
      extensions: ['octets'],
      settings: { skip: visible(wholeNumber(0).optional()) },
      permission: () => 'none',
      load: () => (content, { skip }) => ({ document: [...content.body.bytes.subarray(skip)] }),
    };`,
};

const root = mkdtempSync(join(tmpdir(), 'qss-extended-'));
const load = (path) => import(pathToFileURL(join(root, 'dist', path)));

test.before(() => {
  const project = fileURLToPath(new URL('../..', import.meta.url));
  for (const name of ['dist', 'package.json']) cpSync(join(project, name), join(root, name), { recursive: true });
  symlinkSync(join(project, 'node_modules'), join(root, 'node_modules'), 'junction');
  for (const [path, code] of Object.entries(ADDITIONS)) {
    const name = path.split('/').at(-1);
    writeFileSync(join(root, 'dist', `${path}.js`), code);
    appendFileSync(join(root, 'dist', path, '../index.js'), `export { ${name} } from './${name}.js';\n`);
  }
});
test.after.always(() => rmSync(root, { recursive: true }));

async function open(t, settings) {
  const { dir } = workspace(t, { 'subscriptions/watch.yaml': { schedule: 'manual', ...settings } });
  return (await load('service/open.js')).openWorkspace(dir);
}

test('a poll goes from a new transport, as bytes to a new format, and out by a new channel', async (t) => {
  const receiver = await httpServer(t, () => ({}));
  const runtime = await open(t, {
    // These bytes are no text in any encoding that qss would guess.
    source: { hex: 'aa00ff80', skip: 1 },
    filters: [{ chorel: 'select X from db.<add at T>item X where T > t[-1]' }],
    notify: [{ pager: `${receiver.url}/secret-path`, pin: 'one-two' }],
  });
  const heard = [];
  const observer = { polled: (_, { warnings }) => heard.push(warnings), attempted: ({ to }) => heard.push(to) };
  await (await load('service/once.js')).runOnce(runtime, [runtime.workspace.subscription('watch')], observer);
  t.deepEqual(JSON.parse(receiver.requests[0].body), { pin: 'one-two', rows: [0, 255, 128].map((item) => ({ item })) });
  t.deepEqual(heard, [[], `pager ${new URL(receiver.url).origin}`]);
});

test('their settings are checked as they declare them', async (t) => {
  const pager = 'https://example.com/';
  const faults = [
    [{ notify: [{ pager }] }, /the setting "pin" is missing/],
    [{ notify: [{ pager, pin: 'a', level: 0 }] }, /"0" is not a whole number/],
    [{ notify: [{ slack: pager, pin: 'a' }] }, /"pin" goes with "pager"/],
    [{ notify: [{ pager, pin: 'a', headers: { a: 'b' } }] }, /"headers" does not go with "pager"/],
    [{ notify: [{ pager, pin: 'a', level: 9, restricted: true }] }, /may not wake people, unless http.allow.commands/],
    [{ source: { hex: 'aa', restricted: true } }, /may not spell bytes, unless http.allow.files/],
    [{ source: { hex: 'aa', format: 'json', skip: 1 } }, /"skip" does not go with a format other than octets/],
    [{ source: { hex: 'aa', file: 'a' } }, /file and hex exclude each other/],
  ];
  for (const [settings, message] of faults) {
    const runtime = await open(t, { source: { file: 'a' }, ...settings });
    t.throws(() => runtime.workspace.subscription('watch'), { message });
  }
  const allowed = await open(t, { source: { file: 'a' }, notify: [{ pager, pin: 'a', level: 2, restricted: true }] });
  t.is(allowed.workspace.subscription('watch').notify.length, 1);
});

test('their secrets are hidden, and so is any setting that nothing declares', async (t) => {
  const { withoutSecrets } = await load('config/secrets.js');
  const shown = withoutSecrets(`
source: { hex: SECRET1, skip: 3, apikey: SECRET2, sources: { a: { file: a.csv, login: SECRET3 } } }
notify:
  - { pager: 'https://example.com/SECRET4', pin: SECRET5, level: 7, name: SECRET9, body: shown }
  - { slak: 'https://example.com/SECRET6' }
  # - pager: https://pager.example/SECRET7
filters: [{ name: mine, on: any, notify: { teams: SECRET8 } }]
`);
  t.notRegex(shown, /SECRET/);
  t.regex(shown, /skip: 3[^]*file: a.csv[^]*level: 7[^]*body: shown[^]*name: mine, on: any/);
});

test("the JSON Schema and the web app's form list their settings", async (t) => {
  const forms = (await load('notify/channels.js')).channelForms();
  t.like(
    forms.find(({ kind }) => kind === 'pager'),
    { alsoRequired: ['pin'] },
  );
  const { source, notify } = (await load('config/json-schema.js')).jsonSchemaOf('subscription').properties;
  t.true(['hex', 'skip', 'url'].every((key) => key in source.properties));
  t.true(['pager', 'pin', 'level', 'email', 'digest'].every((key) => key in notify.items.properties));
  t.false(notify.items.additionalProperties);
});
