// Valid inputs that reach many rules of their readers, for the tests to damage.
import { readdirSync, readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { page, prose } from '../support/pages.js';

const CASES = new URL('../query/cases/', import.meta.url);

/** The files of the query tests, each with its language, its history and its valid queries. */
export const QUERY_CASES = readdirSync(CASES).map((file) => {
  const { cases, ...history } = parse(readFileSync(new URL(file, CASES), 'utf8'));
  const queries = Object.values(cases).flatMap(({ query, error }) => (error ? [] : [query]));
  return { file, lang: /\.(\w+)\.yaml$/.exec(file)?.[1] ?? 'chorel', ...history, queries };
});

export const CONDITIONS = [
  'price < 10 and not (stock = 0 or name like "%tea%")',
  'new < old * 0.9 and "pot size" between 1 and 2.5e1',
  'tags in ["a", \'b\\n\'] or note is not null -- a comment',
  'exists T in tags: lower(T) grep "^a+" and since > now - 3 days',
  'price <= lowest(price, 30 days) and count(offers.#.price) != 2025-01-27T10:00Z',
];

export const SPECIFIERS = [
  '[]',
  '[lang=en, size in {s..m, "x l"} | lang!=gr | -]',
  '[% size>=m, lang not in {en}]',
  '[d in {2025-01-27..now}, size=ALL]',
  '[d<t[-1], d>=now - 3 days]',
  '[d in {start..2025-01-27T10:00Z + 1 h}]',
];

export const SSD = [
  '&r {a: &1 {b: 1.5e3, "c d": "x\\n\\u00e9", up: &r}, a: &1, n: null, t: true, big: 12345678901234567890,}',
  'dimension lang in {en, gr} dimension size in {s,m,"x l"}\n{menu: &m <[lang=en, size in {s..m}]: "Tea", [lang!=en | -]: ([]: {in: &m})>}',
  '{price: <[d in {1..20}]: 5, [d>20, season=summer]: 6>}',
];

export const SCHEDULES = [
  ...['every 10 minutes', 'every Friday at 5:00pm', 'every mon, wed and fri at 9am and 17.30', 'every 1h 30m'],
  ...['every month on the 31st at noon', 'nightly at 11', 'every weekday', 'manual', '@daily'],
  ...['0 9 * * 1-5', '*/15 0-30/5 1,2 L jan-mar *', '0 0 29 2 mon', '0 0 * * 5#2', '0 0 15W * ?'],
];

export const DURATIONS = ['200ms', '1h 30m', '1.5 days', '2 weeks 3 secs', '1 year'];

export const DATES = [
  ...['2025-01-27', '2025-01-27T15:30:00.123+05:30', '20250127T153000Z', '4Jan97', 'March 3, 2024 5:00 pm EST'],
  ...['Wed, 01 Jan 2025 10:00:00 GMT', 'Mon Jan 27 15:30:00 2025', '27.01.2025 15:30', '2025年1月27日 下午3:30'],
  ...['27 janvier 2025 15h30 +0100 (CET)', '1737991800', '1/27/2025 24:00'],
];

export const AMOUNTS = [
  '$1,299.00',
  '1.099,- €',
  'was $30, now $20',
  '45%',
  '1万2000円',
  '-CHF 1’200.50 (net)',
  '$1.5M',
];

export const LINK_HEADERS = [
  '<https://example.com/?page=2>; rel="next", <https://example.com/?page=9>; rel=last',
  '</a,b>; title="x \\" <y>"; rel=\'prev next\'',
];

export const REFRESHES = [
  '<html><base href="/a/"><meta http-equiv="refresh" content="0; url=\'b.html?x=1&amp;y\'"><!-- c --><p>Moved</p>',
  '<script>a</script><META CONTENT=1.5,https://example.com/b HTTP-EQUIV=Refresh>',
];

export const RECORDS = {
  updated: '2025-01-27T15:30:00Z',
  links: { next: '/page/2' },
  items: [1, 2, 3].map((n) => ({ id: `K-${n}`, name: `Tea ${n}`, price: `${n}.50 €`, at: [n, 2], tags: ['a'] })),
  rates: { USD: { buy: 1.1, sell: 1.2 }, GBP: { buy: 0.8, sell: 0.9 }, CHF: { buy: 1, sell: null } },
  table: {
    columns: ['sku', 'stock'],
    rows: [
      ['a', 1],
      ['b', 2],
    ],
  },
  hourly: { time: ['2025-01-27T00:00', '2025-01-27T01:00'], rain: [0, 0.2] },
};

export const JSON_FEED = {
  version: 'https://jsonfeed.org/version/1.1',
  items: [
    { id: '1', url: '/a', title: 'A', content_html: '<p>x</p>', date_published: '2025-01-27T15:30:00Z', tags: ['t'] },
    { id: 2, authors: [{ name: 'Z' }], author: { name: 'Y' }, attachments: [{ url: 'a.mp3' }], summary: 's' },
  ],
};

export const JSON_LD = {
  '@context': 'https://schema.org',
  '@graph': [
    { '@type': 'Product', name: 'Kettle', sku: 'K1', offers: [{ '@id': '#o' }] },
    { '@id': '#o', '@type': ['Offer'], price: '40.00', priceCurrency: 'EUR', availability: 'InStock' },
    { '@type': 'AggregateOffer', lowPrice: 35, priceSpecification: { price: 40, priceCurrency: 'EUR' } },
  ],
};

export const shopPage = (data) =>
  page(
    `<main itemscope itemtype="https://schema.org/Product"><h1 itemprop="name">Kettle</h1><del class="old">was €50</del>
<p>Lowest in 30 days</p><span class="price" itemprop="price" content="40">€ 40<sup>00</sup></span><p>In stock</p><button>Add to cart</button></main>
<script>window.state = {"product": {"name": "Kettle", "price": 40}};</script>`,
    `<title>Kettle | Shop</title><meta property="og:type" content="product"><script type="application/ld+json">${JSON.stringify(data)}</script>`,
  );

const card = (n) =>
  `<li class="card c${n}"><a href="/p/${n}"><h2>Green tea ${n}</h2></a><b class="price">$${n}.50</b><time datetime="2025-01-0${n}">Jan ${n}</time></li>`;

export const PAGES = [
  shopPage(JSON_LD),
  page(
    `<nav><a href="/">Home</a></nav><article><h1>On tea</h1><p style="color: red">${prose('tea')}<br>&amp; <a href="/a?utm_source=x#b">more</a></p><pre>a\n b</pre><img alt="Pot" src="a.png"><p hidden>x</p></article><!-- c --><footer>© 2025</footer>`,
    '<title>On tea</title><meta charset="utf-8"><base href="/b/"><link rel="alternate" type="application/rss+xml" href="f.xml">',
  ),
  page(`<ul id="list">${[1, 2, 3, 4].map(card).join('')}</ul><a rel="next" href="?page=2">Next</a>`),
  page(
    '<table><thead><tr><th>Name</th><th colspan="2">Price</th></tr></thead><tr><td rowspan="2">a</td><td>1</td><td>2</td></tr><tr><td>3</td><td>4</td></tr><tr><td>b</td><td>5</td><td>6</td></tr></table><dl><dt>k<dd>v</dl>',
  ),
];

const CALENDAR = `BEGIN:VCALENDAR
BEGIN:VTIMEZONE
TZID:Own
BEGIN:STANDARD
DTSTART:19701025T030000
TZOFFSETFROM:+0200
TZOFFSETTO:+0100
RRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=10
END:STANDARD
END:VTIMEZONE
BEGIN:VEVENT
UID:1
SUMMARY:Board\\, full
DTSTART;TZID=Own:20250127T100000
DTEND;TZID="/x/Europe/Berlin":20250127T110000
DURATION:PT1H
EXDATE;VALUE=DATE:20250203,20250210
RECURRENCE-ID:20250127T090000Z
DESCRIPTION:One\\ntw
 o
ATTENDEE;CN=Zoë;PARTSTAT=ACCEPTED:mailto:zoe@example.com
BEGIN:VALARM
TRIGGER:-PT5M
END:VALARM
END:VEVENT
END:VCALENDAR
`;

/** For each text format, samples of it. */
export const TEXTS = {
  json: [
    JSON.stringify(RECORDS),
    '{"a": [1, 2e400, 12345678901234567890, "\\u00e9~n0~",], /* c */ "b": NaN, // d\n "c": -Infinity}',
    '/**/ typeof cb === "function" && cb({"a": [1]});',
    ')]}\',\n[{"a": 1}]',
    'var data = [{"a": 1}];',
    '```json\n{"error": "none"}\n```',
    '<br />\n<b>Warning</b>: Undefined x in <b>/www/a.php</b> on line <b>3</b><br />\n[{"a": 1}]',
    'Notice: x in /a.php on line 3\nCall Stack:\n 0.1 200 1. main()\n[1]',
  ],
  jsonl: ['{"id": 1, "a": [true]}\n{"id": 2, "a": null}\r\n\n{"id": 3}\n'],
  csv: [
    'id,name,price\n1,"Tea, ""green""",2.50\n2,Zoë,3\n3,"a\nb",4\nTotal,,9.50\n',
    'Price list\n\nsku;price;;price\nunit;EUR;;kg\nK1;1,5;;2\nT1;2,5;;3\nT2;3;;4\n',
    'sep=|\n# note\na|b\n1|2\n',
    'a\tb\r\n1\t2\r\n',
  ],
  xml: [
    '<?xml version="1.0" encoding="UTF-8"?><!-- c --><!DOCTYPE a [<!ENTITY e "x &f;"><!ENTITY f \'y\'><!ENTITY g SYSTEM "g.txt"><!-- d -->]><a id="&e;"><b>1 < 2 &#233; &nbsp; R&D &g;</b><b><![CDATA[<c>]]></b>text<n:c/></a>',
  ],
  yaml: [
    '---\n# c\nitems:\n  - &a {id: 1, at: 2025-01-27}\n  - <<: *a\n    note: |\n      x\n    n: !!str 0x1F\n? [a]\n: .inf\n',
  ],
  feed: [
    '<?xml version="1.0"?><!-- c --><rss version="2.0" xmlns:dc="http://purl.org/dc/elements/1.1/"><channel><title>T</title><item><title><![CDATA[A &amp; B]]></title><link>/a?utm_source=x</link><guid isPermaLink="false">1</guid><pubDate>Wed, 01 Jan 2025 10:00:00 GMT</pubDate><description><p>One<br>two</description><author>z@example.com (Z)</author><dc:creator>Z</dc:creator><category>c</category><enclosure url="a.mp3"/></item></channel></rss> junk',
    '<feed xmlns="http://www.w3.org/2005/Atom" xml:base="https://example.com/"><entry><id>1</id><title type="html">&lt;b&gt;A&lt;/b&gt;</title><link rel="alternate" href="a"/><updated>2025-01-27T15:30:00Z</updated><author><name>Z</name></author><content type="xhtml"><div><a href="b">x</a></div></content><summary type="html">&lt;a href="c"&gt;y&lt;/a&gt;</summary></entry></feed>',
    '<rdf:RDF><channel/><item rdf:about="https://example.com/a"><title>A</title><dc:date>2025-01-27</dc:date></item></rdf:RDF>',
    JSON.stringify(JSON_FEED),
  ],
  ical: [CALENDAR],
  mssd: SSD,
  markdown: [
    '---\ntitle: T\n---\n# Tea\n\nSome *green* [tea](/a "t") <b>x</b> ![i](b.png)\n\n- one\n  1. two\n\n> q\n\n| a | b |\n|---|--:|\n| 1 | 2 |\n\n```js\nx\n```\n',
  ],
  text: [
    'Rules\n=====\n\nA line that is long enough to be wrapped by its\nwriter. See https://example.com/a.\n\n- one\n1. two\n',
  ],
  html: PAGES,
};

/** The parts of a workbook. */
export const WORKBOOK = {
  'xl/workbook.xml':
    '<workbook><workbookPr date1904="1"/><sheets><sheet name="A" sheetId="1" state="visible" r:id="r0"/></sheets></workbook>',
  'xl/_rels/workbook.xml.rels':
    '<Relationships><Relationship Id="r0" Type="x/worksheet" Target="a.xml"/><Relationship Id="s" Type="x/styles" Target="/xl/styles.xml"/><Relationship Id="t" Type="x/sharedStrings" Target="texts.xml"/></Relationships>',
  'xl/styles.xml':
    '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[Red]yyyy\\-mm"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="46"/></cellXfs></styleSheet>',
  'xl/texts.xml': '<sst><si><t>sku</t></si><si><r><t>d_x0061_y</t></r><rPh><t>x</t></rPh></si></sst>',
  'xl/a.xml':
    '<worksheet><sheetData><row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row><row r="2"><c t="inlineStr"><is><t>K1</t></is></c><c r="B2" s="1"><v>45684.5</v></c></row><row><c t="b"><v>1</v></c><c s="2"><f>B2*2</f><v>1.5</v></c></row><row><c t="d"><v>2025-01-27T00:00:00</v></c><c><v>0.30</v></c></row></sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells></worksheet>',
};
