import test from 'ava';
import { read, reading } from '../../support/reading.js';

const ITEM = {
  id: 'one',
  title: 'Q & A',
  link: 'https://example.com/a?x=1&y=2',
  published: '2025-01-27T15:30:00.000Z',
  author: 'Zoë',
  summary: 'Text',
  category: ['news'],
};
const FEEDS = {
  'RSS 2.0': `<rss version="2.0"><channel><lastBuildDate>now</lastBuildDate><item><guid isPermaLink="false">one</guid><title><![CDATA[Q & A]]></title>
    <link>/a?x=1&y=2</link><pubDate>Mon, 27 Jan 2025 16:30:00 CET</pubDate><dc:creator>Zo&euml;</dc:creator><description>Text</description><category>news</category></item></channel></rss>`,
  RDF: `<rdf:RDF><channel/><item rdf:about="one"><title>Q &amp;
    A</title><link>https://example.com/a?x=1&amp;y=2</link><dc:date>2025-01-27T10:30:00-05:00</dc:date><dc:creator>Zoë</dc:creator><description>Text</description><dc:subject>news</dc:subject></item></rdf:RDF>`,
  Atom: `<feed xml:base="https://example.com/"><updated>now</updated><entry><id>one</id><title type="html">&lt;b>Q&lt;/b> &amp;amp; A</title><link rel="self" href="no"/><link href="a?x=1&amp;y=2"/>
    <published>2025-01-27T15:30:00Z</published><author><name>Zoë</name><uri>u</uri></author><summary type="xhtml"><div>T<i>ex</i>t</div></summary><category term="news"/></entry></feed>`,
  'JSON Feed': JSON.stringify({
    version: 'https://jsonfeed.org/version/1.1',
    items: [
      {
        id: 'one',
        title: 'Q & A',
        url: ITEM.link,
        date_published: '2025-01-27T15:30:00Z',
        authors: [{ name: 'Zoë' }],
        summary: 'Text',
        tags: ['news'],
      },
    ],
  }),
};
for (const [kind, text] of Object.entries(FEEDS)) {
  test(`${kind} is recognised, and gives the same item as the others`, async (t) => {
    t.deepEqual((await reading(text, { url: 'https://me:secret@example.com/feed?token=1' })).document, [ITEM]);
  });
}

test('an item with no id is known by its link, else its title; other elements are kept', async (t) => {
  const items =
    '<item><link>https://a.example/</link><geo:lat>1</geo:lat></item><item><title>B</title><pubDate>soon</pubDate></item>';
  t.deepEqual(await read(`<rss version="0.91"><channel>${items}</channel></rss>`, 'a.rss'), [
    { id: 'https://a.example/', link: 'https://a.example/', 'geo:lat': '1' },
    { id: 'B', title: 'B', published: 'soon' },
  ]);
});

test('Atom under a prefix, and a feed with no items', async (t) => {
  t.deepEqual(await read('<a:feed><a:entry><a:id>1</a:id></a:entry></a:feed>', 'a.atom'), [{ id: '1' }]);
  t.deepEqual(await read('<rss><channel/></rss>', 'a.rss'), []);
});

const rssItem = async (inner) =>
  (await read(`<rss><channel><item><guid>1</guid>${inner}</item></channel></rss>`, 'a.rss'))[0];
const atomItem = async (inner) =>
  (await read(`<feed xml:base="https://example.com/a/"><entry><id>1</id>${inner}</entry></feed>`, 'a.atom'))[0];

test('a date is read in any zone and language, if it can mean only one time', async (t) => {
  const spellings = [
    ...['Mon, 27 Jan 2025 17:30:00 GMT+2', 'Mon,27 Jan 2025 21:00:00 +530', '27 Jan, 2025 14:29:00 GMT-01:01'],
    ...['Monday, January 27th, 2025 at 10:30 AM ET', 'Mon Jan 27 16:30:00 MET 2025', '2025/01/28 04:30 NZDT'],
    ...[
      'Mon, 27 Jan 2025 16:30:00 +0100 (CET)',
      '2025-01-27 16:30:00 Europe/Berlin',
      '2025-01-27T16:30+01:00[Europe/Paris]',
    ],
    ...['27/01/2025 15:30', '01/27/2025 3:30 pm', '27.01.2025 15:30 Uhr', '27-01-2025 15:30:00 Etc/GMT', '1737991800'],
    ...['lun., 27 janv. 2025 16h30 +0100', 'Δευ, 27 Ιαν 2025 17:30:00 EET', '27 января 2025 18:30 MSK'],
    ...[
      '2025-január-27T10:30-05:00',
      '2025年1月27日 15:30',
      '2025-01-27 오후 3:30:00',
      '27 de enero de 2025, 15:30',
      '15:30, 27 January 2025',
    ],
  ];
  for (const text of spellings) t.is((await rssItem(`<pubDate>${text}</pubDate>`)).published, ITEM.published, text);
  const days = {
    'mar, 14 ene 2025': '2025-01-14',
    'Di, 03 Dez 2024': '2024-12-03',
    '03.04.2025': '2025-04-03',
    '2003-12': '2003-12-01',
    20031231: '2003-12-31',
    'Jan 5, 2025': '2025-01-05',
    'Mon, 13/01/2025': '2025-01-13',
  };
  for (const [text, day] of Object.entries(days))
    t.is((await rssItem(`<pubDate>${text}</pubDate>`)).published, `${day}T00:00:00.000Z`, text);
  const unclear = [
    '03/04/2025 10:00',
    '03-12-31',
    '27 Jan 2025 10:00 IST',
    '27 Jan 2025 10:00 XYZ',
    '30 Feb 2025',
    'Episode 2025',
    '10-12 June',
    'Mon, 30 Nov -0001 00:00:00 +0000',
    '5 jui 2025',
    '0000-00-00 00:00:00',
    '27 Jan 2025 10:00 +99',
  ];
  for (const text of unclear) t.is((await rssItem(`<pubDate>${text}</pubDate>`)).published, text);
});

test('entities in a title are read, unless Atom says that it is text', async (t) => {
  t.is(
    (await rssItem('<title><![CDATA[It&#8217;s <T> &amp; R&D; a&copy=1]]></title>')).title,
    'It’s <T> & R&D; a&copy=1',
  );
  t.is((await atomItem('<title><![CDATA[It&#8217;s]]></title>')).title, 'It’s');
  t.is((await atomItem('<title>Write &amp;nbsp;</title>')).title, 'Write &nbsp;');
});

test('XHTML keeps its links, and base64 is decoded', async (t) => {
  const xhtml = '<div xmlns="http://www.w3.org/1999/xhtml">Q &amp; <a href="b?x=1&amp;y">A</a><img src="/i"/></div>';
  t.is(
    (await atomItem(`<content type="xhtml">${xhtml}</content>`)).content,
    'Q &amp; <a href="https://example.com/a/b?x=1&amp;y">A</a><img src="https://example.com/i">',
  );
  t.is((await atomItem('<link xml:base="/c/" href="d"/>')).link, 'https://example.com/c/d');
  const coded = Buffer.from('<b>Zoë</b>').toString('base64');
  t.like(
    await atomItem(
      `<title type="text/html" mode="base64">${coded}</title><content type="application/octet-stream">\n${coded}\n</content>`,
    ),
    { title: 'Zoë', content: '<b>Zoë</b>' },
  );
  t.is((await atomItem('<content type="image/png">iVBORw0K\nGgo=</content>')).content, 'iVBORw0KGgo=');
  t.is((await atomItem('<content src="v.mp4" type="video/mp4"/>')).content, 'https://example.com/a/v.mp4');
});

test('extensions fill the fields that an item lacks, and keep their own names', async (t) => {
  const podcast =
    '<itunes:author>Zoë</itunes:author><itunes:summary>Text</itunes:summary><itunes:keywords>a, b</itunes:keywords>';
  t.like(await rssItem(podcast), { author: 'Zoë', summary: 'Text', category: ['a', 'b'], 'itunes:summary': 'Text' });
  t.is((await rssItem(`<description>Own</description>${podcast}`)).summary, 'Own');
  const video =
    '<media:group><media:title>T</media:title><media:description>D</media:description><media:content url="v"/></media:group>';
  t.like(await atomItem(video), { title: 'T', summary: 'D', enclosure: ['https://example.com/a/v'] });
  const terms =
    '<t:created xmlns:t="http://purl.org/dc/terms/">2025-01-27T15:30:00Z</t:created><dc:author>Zoë</dc:author>';
  t.like(await rssItem(terms), { published: ITEM.published, author: 'Zoë' });
});

test('junk after a feed is passed over, and a feed that is cut off is not', async (t) => {
  t.deepEqual(await read('<rss><channel/></rss>\n<script>count()</script>', 'a.rss'), []);
  await t.throwsAsync(read('<rss><channel><item><description><![CDATA[</rss> and', 'a.rss'), { message: /cut off/ });
});

test('an element that is ignored fills no other field', async (t) => {
  const text = '<rss><channel><item><guid>1</guid><media:content url="v?sig=1"/></item></channel></rss>';
  t.is((await read(text, 'a.rss', { ignoredLabels: ['media:*'] }))[0].enclosure, undefined);
});
