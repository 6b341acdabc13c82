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
