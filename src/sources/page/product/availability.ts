// Whether a product is available, in schema.org's words.

export const IN_STOCK = 'InStock';
export const OUT_OF_STOCK = 'OutOfStock';

/**
 * The many ways in which shops spell schema.org's values. Values that differ only in degree, such as InStock and
 * LimitedAvailability, get the same name, so that no alert tells them apart.
 */
const NAMES: readonly (readonly [RegExp, string])[] = [
  [/^(outofstock|oos|soldout|unavailable|notavailable|false|no)$/, OUT_OF_STOCK],
  [/^(instock|available|onlineonly|limitedavailability|true|yes)$/, IN_STOCK],
  [/^(preorder|presale)$/, 'PreOrder'],
  [/^(backorder|availablefororder)$/, 'BackOrder'],
  [/^madetoorder$/, 'MadeToOrder'],
  [/^instoreonly$/, 'InStoreOnly'],
  [/^reserved$/, 'Reserved'],
  [/^discontinued$/, 'Discontinued'],
];

export const SOLD_OUT_WORDS = new RegExp(
  [
    'out of stock|sold ?out|(currently|temporarily|now) (unavailable|not available)|no longer available|not in stock|^(unavailable|not available)$',
    '^coming soon|join the wait ?list|(listing|auction) (was |has )?ended|(been|is) discontinued|^discontinued',
    '(notify|email) me when (it.s |this is )?(back|available|in stock)',
    'ausverkauft|nicht (mehr )?(verfügbar|lieferbar|vorrätig|auf lager)|vergriffen',
    'rupture de stock|épuisée?|indisponible|plus disponible|agotad[oa]|sin (stock|existencias)|no disponible|esgotad[oa]|indisponível|sem (stock|estoque)',
    'esaurit[oa]|non (è )?disponibile|uitverkocht|niet (meer )?(op voorraad|leverbaar)|slutsåld|slut i lager|udsolgt|utsolgt|ikke på lager|loppuunmyyty',
    'niedostępny|wyprzedan[ye]|brak (w magazynie|towaru)|vyprodáno|není skladem|vypredan[éý]|nedostupn[éýo]|nie je skladom|ni na zalogi|rasprodano',
    'elfogyott|nincs (készleten|raktáron)|stoc epuizat|indisponibil|tükendi|stokta yok|εξαντλήθηκε|μη διαθέσιμο|läbi müüdud|laost otsas|nav (pieejams|noliktavā)|išparduota',
    'нет в наличии|распродано?|нет в продаже|немає в наявності|изчерпан|stok habis|hết hàng|สินค้าหมด|نفد|غير متوفر|אזל',
    '売り切れ|在庫切れ|在庫なし|品切れ|완판|품절|售罄|缺[货貨]|已?售完|无货',
  ].join('|'),
  'i',
);

/** These words count only at the start of a phrase, so that "not in stock" does not match. */
export const IN_STOCK_WORDS =
  /^\W*(availability:? *)?(only )?(\d+\+? (left )?)?(in stock|auf lager|sofort lieferbar|en stock|em stock|op voorraad|i lager|på lager|skladem|skladom|в наличии|在庫あり)/i;
export const PRE_ORDER_WORDS = /pre-? ?order|vorbestell|précommand|preordin|предзаказ/i;
export const BACK_ORDER_WORDS = /back-? ?order/i;

export const BUY_WORDS = new RegExp(
  [
    'add (item )?to (my |your )?(shopping )?(cart|bag|basket|trolley)|buy( it)? now|^buy$|order now|place (a )?bid|pre-?order',
    'in den (warenkorb|einkaufswagen)|(jetzt )?kaufen|ajouter au panier|acheter|(añadir|agregar) a(l| la| mi)? (carrito|carro|cesta|bolsa)|comprar',
    'adicionar (ao|à) (carrinho|cesto|sacola)|aggiungi al carrello|acquista|in (de |het )?winkel(wagen|mand)|bestellen|lägg i (varu|kund)\\w+|^køb|^kjøp|^köp',
    'l[æe]gg? i (handle)?kurv|ostoskoriin|do koszyka|kup teraz|do košík[ua]|koupit|kúpiť|^kupi|v košarico|u (košaricu|korpu)|kosárba|adaug[ăa] în co[sș]|sepete ekle|στο καλάθι',
    'ostukorvi|groz(am|ā)|į krepšelį|в корзину|купить|купити|до кошика|купи$|keranjang|^beli|giỏ hàng|mua ngay|ตะกร้า|السلة|לסל',
    'カートに|購入|장바구니|구매하기|加入[购購]物[车車袋]|立即[购購][买買]',
  ].join('|'),
  'i',
);

/** The availability that a value in markup names, such as `https://schema.org/InStock` or `out of stock`. */
export function availabilityNamed(written: string): string | undefined {
  const word = written
    .replace(/\/$/, '')
    .replace(/^.*[/:#]/, '')
    .replace(/[^a-z]/gi, '')
    .toLowerCase();
  return (
    NAMES.find(([pattern]) => pattern.test(word))?.[1] ?? (SOLD_OUT_WORDS.test(written) ? OUT_OF_STOCK : undefined)
  );
}

export function canBeBought(availability: string): boolean {
  return !/^(OutOfStock|Discontinued|Reserved)$/.test(availability);
}

/** A product with several variants can be bought while any of them can. */
export function availabilityOfAny(variants: readonly string[]): string | undefined {
  return variants.find(canBeBought) ?? variants[0];
}
