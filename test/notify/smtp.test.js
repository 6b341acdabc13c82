import test from 'ava';
import { sending } from '../support/sending.js';
import { mailServer } from '../support/servers.js';
import { ids, workspace } from '../support/workspace.js';

async function loginWith(t, settingsFor) {
  const logins = [];
  const onAuth = ({ username, password }, _, done) => {
    logins.push([username, password]);
    done(null, { user: 1 });
  };
  const { port } = await mailServer(t, { authOptional: false, allowInsecureAuth: true, onAuth });
  const smtp = { from: 'q@example.com', ...settingsFor(`127.0.0.1:${port}`) };
  const { step, flush } = sending(t, [{ email: 'a@example.com' }], { smtp });
  await step(ids(1));
  await flush();
  return logins;
}

for (const password of ['a#b', 'a/b', '123#b', '25/x', 'a?b=c', 'a@b:c', '100%', 'a b\\ü', '/#?@'])
  test(`the password ${password} works as it is in the URL, and escaped`, async (t) => {
    for (const written of [password, encodeURIComponent(password)])
      t.deepEqual(await loginWith(t, (host) => ({ url: `smtp://me@example.com:${written}@${host}` })), [
        ['me@example.com', password],
      ]);
  });

test('user and password are taken letter for letter', async (t) => {
  const login = { user: 'me', password: '%41#' };
  t.deepEqual(await loginWith(t, (host) => ({ url: `smtp://${host}`, ...login })), [['me', '%41#']]);
});

test("an @ in the URL's options is no login", async (t) => {
  t.deepEqual(await loginWith(t, (host) => ({ url: `smtp://me:p@${host}?name=a@b` })), [['me', 'p']]);
});

test('a password that YAML has cut at a comment gets an error that says how to write it', async (t) => {
  const { qss } = workspace(t, { 'config/qss.yaml': 'smtp:\n  url: smtp://me:pa #ss@host\n  from: q@example.com\n' });
  t.regex((await qss('check')).stderr, /put it in quotes, or give the login as "user" and "password"/);
});
