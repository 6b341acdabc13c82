// The made-up source of `qss demo`.
const NAMES = [
  'Kettle',
  'Teapot',
  'French press',
  'Grinder',
  'Milk jug',
  'Espresso cup',
  'Mug',
  'Scale',
  'Thermos',
  'Tea tin',
  'Strainer',
  'Moka pot',
  'Dripper',
  'Filter papers',
  'Tamper',
  'Tray',
  'Sugar bowl',
  'Cake stand',
  'Cold brew jar',
  'Matcha whisk',
];
const KINDS = ['brewing', 'tableware', 'storage'];

interface ShopProduct {
  readonly sku: string;
  readonly name: string;
  readonly category: string;
  price: number;
  stock: number;
}

export class Shop {
  private readonly products: ShopProduct[] = [];
  private readonly news: { id: number; title: string; at: number }[] = [];
  private made = 0;
  private seed = 7;

  constructor(at: number) {
    while (this.products.length < 12) this.introduce(at);
  }

  private random(below: number): number {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.seed / 2 ** 32) * below);
  }

  private introduce(at: number): void {
    const n = this.made++;
    const name = NAMES[n % NAMES.length]! + (n < NAMES.length ? '' : ` ${Math.floor(n / NAMES.length) + 1}`);
    this.products.push({
      sku: `P${100 + n}`,
      name,
      category: KINDS[n % KINDS.length]!,
      price: 9 + this.random(80),
      stock: 5 + this.random(30),
    });
    this.news.unshift({ id: n, title: `New in the shop: ${name}`, at });
    this.news.splice(10);
  }

  /** Makes a few random changes, as between two polls. */
  step(at: number): void {
    const any = (): ShopProduct => this.products[this.random(this.products.length)]!;
    for (let n = this.random(3); n >= 0; n--) {
      const product = any();
      product.price = Math.max(3, Math.round(product.price * (0.85 + this.random(31) / 100) * 2) / 2);
    }
    for (let n = this.random(4); n > 0; n--) {
      const product = any();
      product.stock = product.stock ? Math.max(0, product.stock - 1 - this.random(9)) : 25;
    }
    if (this.random(9) === 0) this.introduce(at);
    if (this.products.length > 14 && this.random(5) === 0) this.products.splice(4 + this.random(10), 1);
  }

  /** What it serves at a path. */
  page(path: string): { type: string; text: string } | undefined {
    const json = (products: readonly object[]): { type: string; text: string } => ({
      type: 'application/json',
      text: JSON.stringify({ products }),
    });
    if (path === '/products.json') return json(this.products);
    const region = /^\/(eu|us)\/prices\.json$/.exec(path)?.[1];
    if (region)
      return json(
        this.products
          .slice(0, 3)
          .map(({ sku, price }, i) => ({ sku, price: region === 'us' && i ? price + 2 : price })),
      );
    const items = this.news.map(
      ({ id, title, at }) =>
        `<item><guid>news-${id}</guid><title>${title}</title><pubDate>${new Date(at).toUTCString()}</pubDate></item>`,
    );
    return path === '/news.rss'
      ? { type: 'application/rss+xml', text: `<rss version="2.0"><channel>${items.join('')}</channel></rss>` }
      : undefined;
  }
}
