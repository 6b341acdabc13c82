import test from 'ava';
import { publicLink, withPublicAddresses } from '../../dist/config/public-link.js';

const LINKS = {
  'https://example.com/a?page=2&author=me&keyword=tea#top': 'https://example.com/a?page=2&author=me&keyword=tea#top',
  'https://me:p@ss@example.com/a': 'https://example.com/a',
  'https://${USER}:${PASS}@example.com/a': 'https://example.com/a',
  'https://example.com/a?apiKey=1&q=tea&access_token=2&appid=3&X-Amz-Date=4': 'https://example.com/a?q=tea',
  'https://example.com/a?x=${K}&y=0123456789abcdef0123456789abcdef#token=1': 'https://example.com/a',
  'https://example.com/a;jsessionid=1?q=tea': 'https://example.com/a?q=tea',
  'https://example.com/feeds/${KEY}/all.xml?q=tea': 'https://example.com/',
  'https://example.com/?u=https%3A%2F%2Fa.example%2F%3Ftoken%3D1&q=tea': 'https://example.com/?q=tea',
  'https://${HOST}/a': undefined,
  '${URL}': undefined,
};
for (const [written, link] of Object.entries(LINKS))
  test(`an alert about ${written} links to ${link}`, (t) => t.is(publicLink(written), link));

test('a source with dimensions is linked in its first world', (t) => {
  t.is(publicLink('https://example.com/{lang}/', [{ name: 'lang', values: ['en', 'el'] }]), 'https://example.com/en/');
});

test("an error's address loses what a link does", (t) => {
  t.is(withPublicAddresses('https://${HOST}/a?q=1&appid=2: not valid JSON'), 'https://${HOST}/a?q=1: not valid JSON');
});
