import test from 'ava';
import { added, extracting, page } from '../../support/pages.js';
import { read } from '../../support/reading.js';

const PRODUCT = { extract: 'product' };
const TITLE = '<title>Steel kettle | Shop</title>';
const H1 = '<h1>Steel kettle</h1>';
const BUY = '<button>Add to cart</button>';
const productOn = async (body, head = '', url = undefined) =>
  (await read(page(body, TITLE + head), 'a.html', { ...PRODUCT, url })).product;
const jsonLd = (data) => `<script type="application/ld+json">${JSON.stringify(data)}</script>`;
const offer = (price, more) => ({ '@type': 'Offer', price, priceCurrency: 'EUR', ...more });
const declared = (offers, name = 'Steel kettle') => ({ '@type': 'Product', name, sku: 'K1', offers });
const card = (name, price) =>
  `<div class=card><a href=/${name}><img alt=${name}></a><span class=price>€${price}</span>${BUY}</div>`;
const CARDS = `<div>${card('mug', 3)}${card('pan', 7)}</div>`;
const KETTLE = { name: 'Steel kettle', price: 1299.5, currency: 'EUR', availability: 'OutOfStock', sku: 'K1' };

const SYNTAXES = {
  'JSON-LD': [
    H1,
    jsonLd({
      '@graph': [
        declared({ '@id': '#o' }),
        { '@id': '#o', ...offer('1299.50', { availability: 'https://schema.org/SoldOut' }) },
      ],
    }),
  ],
  microdata: [
    `<div itemscope itemtype="https://schema.org/Product"><h1 itemprop=name>Steel kettle</h1><meta itemprop=sku content=K1>
     <p itemprop=offers itemscope itemtype="https://schema.org/Offer"><span itemprop=price>1.299,50</span><meta itemprop=priceCurrency content=EUR>
     <link itemprop=availability href="https://schema.org/OutOfStock"></div>`,
  ],
  RDFa: [
    `<div vocab="https://schema.org/" typeof=Product><h1 property=name>Steel kettle</h1><meta property=sku content=K1>
     <div rel=offers><p typeof=Offer><meta property=price content=1299.50><meta property=priceCurrency content=EUR>
     <link property=availability href="https://schema.org/OutOfStock"></div></div>`,
  ],
  'Open Graph': [
    H1,
    Object.entries({
      'price:amount': '1,299.50',
      'price:currency': 'EUR',
      availability: 'out of stock',
      retailer_item_id: 'K1',
    })
      .map(([name, value]) => `<meta property="product:${name}" content="${value}">`)
      .join(''),
  ],
  'embedded JSON': [
    `${H1}<script>window.state = {related: [{name: "Mug", price: 3}], product: {"title": "Steel kettle", sku: 'K1', available: false,
      prices: {current: {value: 1299.5, currency: "EUR"}}}};</script>`,
  ],
  'the visible page': [`${H1}<p>SKU: K1</p><p class=price>1 299<sup>50</sup> €</p><p>Sold out</p>`],
};
for (const [syntax, [body, head]] of Object.entries(SYNTAXES))
  test(`a product from ${syntax}`, async (t) => t.deepEqual(await productOn(body + CARDS, head), KETTLE));

const SHOWN = {
  '<del>$30</del> <span>$25</span>': 25,
  '<p>Was $30</p><p>Now $25</p>': 25,
  '<span class=price-old>$30</span><span class=price>$25</span>': 25,
  '<span class=a1>$30</span> <span class=b2>$25</span>': 25,
  '<p>Free shipping over $50</p><p>4 payments of $6.25</p><p>$5/month</p><p>$25</p><p>You save $3</p>': 25,
  '<p>€20,66 excl. VAT</p><p>€25,00</p><p>€2,50 / kg</p>': 25,
  '<div class=related><span class=price>$9</span></div><b>$25</b>': 25,
  '<span class="price hidden">$9</span><span class=price>$25</span>': 25,
  '<span class=price-old>$25</span>': 25,
  '<p>Lowest price in the last 30 days: €20</p><p class=price>€25</p>': 25,
  '<span class=price>25</span>': 25,
  '<p>1.099,- €</p>': 1099,
  '<p>12,800円</p>': 12800,
  '<p>1 600 руб.</p>': 1600,
  '<p>$24.990</p>': 24990,
  '<p>KWD 12.500</p>': 12.5,
  '<p>₹1,29,999</p>': 129999,
  "<p>CHF 1'299.90</p>": 1299.9,
  '<p>12€99</p>': 12.99,
  '<p><span>$</span><span>19</span><span>.</span><span>99</span></p>': 19.99,
  '<p>$10 – $20</p>': 10,
};
for (const [html, price] of Object.entries(SHOWN))
  test(`the price in ${html}`, async (t) => t.is((await productOn(H1 + html + BUY + CARDS)).price, price));

const OFFERS = {
  'the product that the page is about': [[declared(offer(3), 'Glass mug'), declared(offer(25))], '', 25],
  'no list price': [
    declared(
      offer(undefined, {
        priceSpecification: [{ price: 30, priceType: 'https://schema.org/StrikethroughPrice' }, { price: 25 }],
      }),
    ),
    '',
    25,
  ],
  'the variant on display': [declared([offer(20), offer(25)]), '<p class=price>€25</p>', 25],
  'the variant in the address': [declared([offer(20, { url: '/k?v=1' }), offer(25, { url: '/k?v=2' })]), '', 25],
  'no price that the page strikes out': [declared(offer(30)), '<s>€30</s> <b class=price>€25</b>', 25],
  'its price over a stray amount': [declared(offer(25)), '<p>Gift wrap €2</p>', 25],
};
for (const [what, [data, shown, price]] of Object.entries(OFFERS))
  test(`of markup it takes ${what}`, async (t) =>
    t.is((await productOn(H1 + shown, jsonLd(data), 'https://example.com/k?v=2')).price, price));

test('a product is in stock while any size is, and broken JSON-LD is passed over', async (t) => {
  const sizes = ['OutOfStock', 'InStock'].map((availability) => declared(offer(25, { availability })));
  t.is((await productOn(H1, jsonLd(sizes))).availability, 'InStock');
  const shown = `${H1}<p class=price>$25</p><select><option>S: sold out</select>${BUY}`;
  t.deepEqual(await productOn(shown, '<script type="application/ld+json">{"a": "b"c"}</script>'), {
    name: 'Steel kettle',
    price: 25,
    currency: '$',
    availability: 'InStock',
  });
});

const shop = (price, rest = BUY) => page(`${H1}${price}<p>Gift wrap $3</p>${rest}${CARDS}`, TITLE);
const priced = (amount) => shop(`<p class=price>$${amount}</p>`);

test('a price that is gone fails the poll, and no other amount takes its place', async (t) => {
  const { step } = extracting(t, PRODUCT);
  await step(priced(25));
  for (const rest of ['', '<p class=price-old>$30</p>'])
    await t.throwsAsync(step(shop(rest)), { message: /no price can be found .* any more/ });
  t.is((await step(`${priced(25)}\n`)).status, 'unchanged');
  await t.throwsAsync(productOn(H1 + CARDS), { message: /no price can be found.*source\.render/ });
});

test('qss add gives a product filters for its price and its stock', async (t) => {
  const { rows, output, out } = await added(t, priced(25));
  const row = { name: 'Steel kettle', field: 'price', currency: '$', filter: 'price' };
  const stock = { filter: 'stock', name: 'Steel kettle', field: 'availability' };
  t.regex(output, /Steel kettle +25 +\$ +InStock/);
  t.deepEqual(await rows(priced(20)), [{ ...row, 'old-value': 25, 'new-value': 20 }]);
  t.deepEqual(await rows(shop('', '<p>Out of stock</p>')), [
    { ...stock, price: null, 'old-value': 'InStock', 'new-value': 'OutOfStock' },
  ]);
  t.deepEqual(await rows(priced(18)), [{ ...stock, price: 18, 'old-value': 'OutOfStock', 'new-value': 'InStock' }]);
  t.like(await rows(priced(18).replace('$18', '€18')), { length: 1, 0: { filter: 'price', 'new-value': 'EUR' } });
  t.is(await out('show', 'a'), 'name: Steel kettle\nprice: 18\ncurrency: EUR\navailability: InStock\n');
  const log = await out('log', 'a');
  t.regex(log, /\+ name: Steel kettle\n[^]*~ price: 25 → 20/);
  t.notRegex(log, /[{}]/);
});

test('select narrows the search for a product down', async (t) => {
  const html = page(
    `<div id=a>${H1}<p class=price>$25</p></div><div id=b><h1>Lid</h1><p class=price>$4</p></div>`,
    TITLE + jsonLd(declared(offer(25))),
  );
  t.like((await read(html, '', { ...PRODUCT, select: '#b' })).product, { name: 'Lid', price: 4 });
});

const STOCK = [
  ['<button disabled>Add to cart</button>', undefined, 'OutOfStock'],
  ['<select><option>S</select><button disabled>Add to cart</button>', undefined, 'InStock'],
  ['<button>Pre-order</button>', undefined, 'PreOrder'],
  [`<p class=stock>Available on backorder</p>${BUY}`, undefined, 'BackOrder'],
  [`<p class="stock hidden">Out of stock</p>${BUY}`, undefined, 'InStock'],
  ['<p>This product has been discontinued.</p>', 'InStock', 'OutOfStock'],
  [`<p>3 in stock</p>${BUY}`, 'OutOfStock', 'InStock'],
  [BUY, 'OutOfStock', 'OutOfStock'],
];
for (const [shown, availability, expected] of STOCK) {
  test(`${shown} beside the markup ${availability} is ${expected}`, async (t) => {
    const product = await productOn(
      `${H1}<p class=price>€25</p>${shown}`,
      jsonLd(declared(offer(25, { availability }))),
    );
    t.is(product.availability, expected);
  });
}

test('a price that stays on the page is kept when the button goes', async (t) => {
  const { rows } = extracting(t, PRODUCT);
  const price = '<p class=price><span class=amount><bdi><span>£</span>40.00</bdi></span></p>';
  await rows(shop(price));
  t.like(await rows(shop(price, '<p>Out of stock</p>')), { length: 1, 0: { 'new-value': 'OutOfStock' } });
});

test("JSON is found within a script's text or an attribute, after a long text, and not for a similar product", async (t) => {
  const data = JSON.stringify({
    about: 'long '.repeat(5000),
    similar: { name: 'Steel kettle lid', price: 4 },
    own: { name: 'Steel kettle', price: 25 },
  });
  for (const html of [`<script>load(JSON.parse(${JSON.stringify(data)}))</script>`, `<div data-state='${data}'></div>`])
    t.is((await productOn(H1 + html)).price, 25);
});
