import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { chromium } from 'playwright-core';
import { findBrowser } from '../../dist/sources/transports/http/browser.js';
import { httpServer } from '../support/servers.js';
import { allowing, site, TOKEN } from '../support/site.js';
import { eventually, iso, workspace } from '../support/workspace.js';

const test = ava.serial;
const MARKUP = '<img src=x onerror="document.title=1">';
const products = (price) => [
  { sku: 'a', name: 'Kettle', price },
  { sku: 'b', name: MARKUP, price: 5 },
];
let browser;

ava.before(async () => {
  const executablePath = findBrowser();
  if (!executablePath) throw new Error('the tests of the page need Chromium, and there is none on the PATH');
  browser = await chromium.launch({ executablePath });
});
ava.after.always(() => browser?.close());

/** A page that fails the test on a script's error, or on a request to another origin. */
async function visit(t, link, options) {
  const page = await browser.newPage(options);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('request', (request) => request.url().startsWith(new URL(link).origin) || faults.push(request.url()));
  t.teardown(() => page.close().then(() => faults.length && Promise.reject(new Error(faults.join('\n')))));
  await page.goto(link);
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  const follow = (name) => page.locator('main').getByRole('link', { name, exact: true }).click();
  const sees = (text) => page.getByText(text).first().waitFor();
  return { page, press, follow, sees };
}

async function shop(t, options) {
  const settings = { source: { push: true }, keys: { item: 'sku' }, filters: [{ on: 'changed' }] };
  const served = await site(t, { 'subscriptions/shop.yaml': settings });
  for (const [i, price] of [101, 102, 103].entries())
    await served.api('POST', `/subscriptions/shop/push?at=${iso(i + 1)}`, products(price));
  const tab = await visit(t, `${served.url}#token=${TOKEN}`, options);
  await tab.follow('shop');
  return { ...served, ...tab };
}

test('from an empty workspace to a saved subscription and its first alert', async (t) => {
  let price = 10;
  const source = await httpServer(t, () => ({ body: JSON.stringify({ products: products(price) }) }));
  const receiver = await httpServer(t);
  const { url, dir } = await site(t, {}, allowing(source, receiver));
  const { page, press, follow, sees } = await visit(t, url);
  await page.getByLabel('Token').fill(TOKEN);
  await press('Open');
  await follow('New subscription');
  await page.getByLabel('URL').fill(source.url);
  await page.keyboard.press('Enter');
  await sees('2 records');
  t.is(await page.getByLabel('Known by').inputValue(), '(inferred)');
  await page.getByLabel('Known by').selectOption('sku');
  await page.getByRole('textbox', { name: 'Name' }).fill('shop');
  await page.getByLabel('Send to').selectOption('webhook');
  await page.getByLabel('Address').fill(receiver.url);
  await press('Dry run');
  await sees('would find 2 added');
  await press('Save and poll');
  await sees('1 poll');
  t.regex(readFileSync(join(dir, 'subscriptions/shop.yaml'), 'utf8'), /products: sku/);
  price = 8;
  await press('Poll shop now');
  await follow('Alerts');
  await sees('Sent by webhook');
  t.like(JSON.parse(receiver.requests[0].body).data.rows, [{ 'old-value': 10, 'new-value': 8 }]);
});

test("the history moves in time, compares two times, tells a record's story, and follows a new poll", async (t) => {
  const { page, press, sees, api } = await shop(t);
  const marked = (old, next) =>
    page
      .locator('.delta', { hasText: `${old} → ${next}` })
      .first()
      .waitFor();
  await marked(102, 103);
  await api('POST', '/subscriptions/shop/changes', { change: 'price-rise', of: [iso(3)] });
  await page.reload();
  await sees('price-rise');
  await sees(MARKUP);
  t.is(await page.locator('main img').count(), 0);
  await page.getByRole('slider').press('ArrowLeft');
  await marked(101, 102);
  await page.getByLabel('Compare two times').check();
  await page.getByRole('slider').last().press('End');
  await marked(101, 103);
  await api('POST', '/subscriptions/shop/push', products(104));
  await marked(101, 104);
  await page.locator('tbody tr button').first().click();
  await page.getByLabel('price, between 101 and 104').waitFor();
  await press('Tree');
  await sees('Kettle');
});

test('the console completes a label, shows an error in place, answers and saves a filter', async (t) => {
  const { page, press, follow, sees, dir } = await shop(t);
  await follow('Query');
  const editor = page.getByRole('textbox', { name: 'Query' });
  await press('Latest updates');
  await page.getByRole('columnheader', { name: 'record' }).waitFor();
  await editor.fill('');
  await editor.pressSequentially('select db.item.pr');
  await page.getByRole('option', { name: 'price' }).click();
  t.is(await editor.textContent(), 'select db.item.price');
  await editor.fill('select OV frm x');
  await press('Run');
  await page.locator('.cm-lintRange-error').waitFor();
  await press('Evo-path');
  await editor.fill('<//update>');
  await press('Run');
  await page.getByRole('cell', { name: 'item[a].price' }).first().waitFor();
  await press('Chorel');
  await editor.fill('select OV from db.item.price<upd from OV>');
  await editor.press('Control+Enter');
  await sees('old-value');
  await sees('2 rows');
  t.deepEqual(await page.locator('tbody td').allTextContents(), ['101', '102']);
  await page.getByLabel("The filter's name").fill('old prices');
  await press('Save as filter');
  await sees('Saved as');
  t.regex(readFileSync(join(dir, 'subscriptions/shop.yaml'), 'utf8'), /old prices/);
  await follow('Settings');
  await press('Backtest');
  await sees('would have given');
});

test('both graphs are drawn, and a scratch graph is edited, reduced and asked', async (t) => {
  const { page, press, follow, sees } = await shop(t);
  await follow('Graph');
  await sees(/upd .* from 101/);
  await press('MOEM');
  await sees(/\[d in/);
  await page.getByRole('link', { name: 'Scratch' }).click();
  await page.getByLabel('Operation').selectOption('Update a value');
  await page.getByRole('textbox', { name: 'Object' }).fill('4');
  await page.getByRole('textbox', { name: 'Value' }).fill('The Pier');
  await press('Apply');
  await sees('"The Pier"');
  await press('Run');
  await page.getByRole('cell', { name: 'The Pier' }).waitFor();
  await page.getByRole('combobox', { name: 'lang' }).selectOption('gr');
  t.notRegex(await page.getByLabel('Reduction').textContent(), /Pier/);
});

test('no view is wider than a phone', async (t) => {
  const { page, follow, sees } = await shop(t, { viewport: { width: 360, height: 700 } });
  for (const [tab, text] of [
    ['History', 'Kettle'],
    ['Query', 'Explain'],
    ['Graph', 'Kettle'],
    ['Alerts', 'changed'],
    ['Settings', 'Backtest'],
  ]) {
    await follow(tab);
    await sees(text);
    t.is(await page.evaluate(() => document.documentElement.scrollWidth), 360, tab);
  }
});

test('the demo shows a history with a past, and ends cleanly', async (t) => {
  const { output, stop } = workspace(t).start('demo');
  await eventually(() => /#token=\S+\n/.test(output.stdout));
  const { follow, sees } = await visit(t, /http\S+#token=\S+/.exec(output.stdout)[0]);
  await follow('shop');
  await sees(/\d\d polls with changes/);
  t.like(await stop(), { code: 0, stderr: '' });
});

test('a pasted page shows what is watched, and its history reads as text with the changed words marked', async (t) => {
  let days = 30;
  const body = () =>
    `<html><nav><a href="/">Home</a></nav><h1>Refunds</h1><p>Within ${days} days &lt;img src=x&gt;</p><p>The rest</p></html>`;
  const source = await httpServer(t, () => ({ body: body() }));
  const { url, dir, api } = await site(t, {}, allowing(source));
  const { page, press, follow, sees } = await visit(t, `${url}#token=${TOKEN}`);
  await follow('New subscription');
  await page.getByLabel('URL').fill(source.url);
  await page.keyboard.press('Enter');
  await sees('The main content');
  t.deepEqual(await page.locator('.sample p').allTextContents(), ['Refunds', 'Within 30 days <img src=x>', 'The rest']);
  await press('The whole text (100%)');
  await page.locator('.sample').getByText('Home').waitFor();
  await page.getByRole('textbox', { name: 'Name' }).fill('terms');
  await press('Save and poll');
  await sees('1 poll');
  t.regex(readFileSync(join(dir, 'subscriptions/terms.yaml'), 'utf8'), /extract: text/);
  days = 14;
  await press('Poll terms now');
  const edited = page.locator('.block.updated');
  await edited.waitFor();
  t.deepEqual([await edited.locator('del').textContent(), await edited.locator('ins').textContent()], ['30', '14']);
  t.notRegex(await page.locator('.blocks').textContent(), /The rest/);
  await page.getByText('Whole text').click();
  await sees('The rest');
  t.is((await api('GET', '/subscriptions/terms/text?changed=true')).body.total, 1);
});

test("a late change in a long text shows in the alert, and in the history that the alert's link opens", async (t) => {
  const receiver = await httpServer(t);
  const settings = {
    title: 'Our terms',
    source: { push: true },
    keys: { item: 'id' },
    filters: [{ on: 'changed' }],
    notify: [{ webhook: receiver.url }],
  };
  const { url, api } = await site(t, { 'subscriptions/terms.yaml': settings });
  for (const [i, word] of ['never', 'sometimes', 'always'].entries())
    await api('POST', `/subscriptions/terms/push?at=${iso(i + 1)}`, [
      { id: 1, text: `${'A clause. '.repeat(400)}We ${word} sell.` },
    ]);
  await eventually(() => receiver.requests.length === 2);
  const { page, press, follow, sees } = await visit(t, `${url}#token=${TOKEN}`);
  await sees('Our terms');
  const marks = (word) => page.locator('ins', { hasText: word }).first().waitFor();
  await page.goto(`${url}#/s/terms/history?show=changes&to=${iso(2)}`);
  await marks('sometimes');
  await press('Table');
  await page.locator('td ins', { hasText: 'sometimes' }).waitFor();
  await follow('Alerts');
  await marks('always');
  await page.getByRole('button', { name: 'Send again' }).first().click();
  await eventually(() => receiver.requests.length === 3);
  t.is(receiver.requests[2].body, receiver.requests[1].body);
});

test("a follower has a row of its own, and shows its owner's history", async (t) => {
  const { api, page, url, follow, press, sees } = await shop(t);
  await api('POST', '/subscriptions', { name: 'mine', history: 'shop', filters: [{ on: 'changed' }] });
  await page.goto(`${url}#/`);
  await sees('the history of "shop"');
  await follow('mine');
  await sees('Kettle');
  await follow('Settings');
  await press('Backtest');
  await sees('would have given 2 alerts');
  t.pass();
});
