// What an amount on a shop's page is, by its looks and the words beside it.
import type { Element } from 'domhandler';
import { isWithin, lineageOf, namesOf, namesPattern } from '../tree.js';
import type { PriceTag } from './price-tags.js';

/**
 * `named old` is an old price by its class alone, which some templates also give to a price that was never reduced.
 * `aside` is an amount beside the price: an instalment, a saving, the postage, the price of a litre or before tax.
 */
export type PriceRole = 'price' | 'old' | 'named old' | 'aside';

const OLD_NAMES =
  namesPattern(`old(price)? priceold was(price)? strike(d|through|out)? line.?through crossed(out)? cross.out barre tachado
  compare(.at)? previous prev former before original orig rrp msrp uvp list.?price price.list retail.price market.price`);
const ASIDE_NAMES =
  namesPattern(`shipping delivery postage freight savings? save saved you.save install?ments? monthly month financ(e|ing) credit
  leasing klarna afterpay affirm cuotas? parcel(a|as|ado|amento) per.(unit|kg|litre) ppu grundpreis
  bonus points cashback coupon voucher warranty insurance (excl?|excluding|without|ex|no).?(vat|tax) deposit subtotal`);

const endingIn = (words: string): RegExp => new RegExp(String.raw`(?<!\p{L})(${words})[^\p{L}\d]{0,5}$`, 'iu');

const OLD_BEFORE = endingIn(
  'was|rrp|msrp|(list|old|original|retail|previous) price|previously|originally|compare at|instead of|uvp|statt|vorher|au lieu de|avant|ancien prix|prix (initial|conseillé)|antes|precio (normal|anterior|original)|pvpr?|anziché|prezzo di listino|adviesprijs|förr?|før|ord\\. pris|původní cena|pôvodná cena|stara c[ij]*ena|старая цена|原[價价]|定[價价価]|市[價价]|정가',
);
/** The lowest price of the last 30 days, which shops in the EU must show beside a reduction. */
const LOWEST_LATELY =
  /(lowest|niedrigste|günstigste|bester|plus bas|más bajo|mais baixo|più basso|laagste|lägsta|najniższa|nejnižší)[^]*\b30\b|\b30\b[^]*(lowest|bestpreis)/iu;
const ASIDE_BEFORE = endingIn(
  [
    'sav(e|ings?)( up to)?|discount|sparen|ersparnis|économi\\p{L}+|ahorr\\p{L}+|poup\\p{L}+|risparmi\\p{L}*|ušetř?\\p{L}+|скидка|экономия|выгода',
    'shipping|delivery|postage|versand\\p{L}*|livraison|frais de port|env[ií]o|frete|spedizione|verzend\\p{L}+|dostawa|doprava|доставка|배송비|送料|[运運][费費]',
    'over|above|spend|orders? of|dès|superior(es)? a|acima de|sopra|boven|powyżej|nad|свыше|[满滿]',
    '(payments?|instal+ments?|cuotas?|raten?|rate|parcelas?)( \\p{L}+){0,3}|\\d+ ?[x×]( de| of)?|as low as|approx(\\.|imately)?|deposit',
    '(excl?\\.?|excluding|ex|without) (vat|tax|gst)|bez (dph|ddv|pdv)|sin iva|netto',
  ].join('|'),
);
const ASIDE_AFTER = new RegExp(
  [
    '^[^\\p{L}\\d]{0,3}(/|per |a |pro |par |por |al |в |за ) ?(mo|mth|month|week|wk|monat|mois|mes|mês|mese|maand|měs|mies|мес|месяц|月|1? ?(kg|l|litre|liter|oz|lb)|100 ?(g|ml))(?!\\p{L})',
    '^(off|discount|monthly|mtl|de (descuento|réduction)|rabatt|shipping|delivery|postage|deposit|or more|[x×] ?\\d+|以上|이상)(?!\\p{L})',
    '^\\W{0,2}((excl?\\.?|excluding|ex\\.?|\\+) ?(vat|tax|gst|iva|btw)|ht|bez (dph|ddv|pdv)|sin iva|netto|(zzgl|exkl)\\.? (mwst|ust|moms))(?!\\p{L})',
  ].join('|'),
  'iu',
);
const LONGEST_LABEL = 30;

function isStruck({ name, attribs }: Element): boolean {
  return /^(del|s|strike)$/.test(name) || /line-through/i.test(attribs.style ?? '');
}

export function roleOf({ element, before, after, above }: PriceTag, title: Element | undefined): PriceRole {
  // An element that also holds the title is the whole product, and its classes say nothing of any one amount.
  const around = lineageOf(element)
    .slice(0, 4)
    .filter((each) => !title || !isWithin(title, each));
  const label = before || (above.length <= LONGEST_LABEL ? above : '');
  const isNamed = (names: RegExp, depth: number): boolean =>
    around.slice(0, depth).some((each) => names.test(namesOf(each).replace(/ (has|with|no|free) \w+/g, '')));
  if (around.some(isStruck) || OLD_BEFORE.test(label) || LOWEST_LATELY.test(before || above)) return 'old';
  if (isNamed(OLD_NAMES, 3)) return 'named old';
  return isNamed(ASIDE_NAMES, 4) || ASIDE_BEFORE.test(label) || /(^| )[-−+]$/.test(before) || ASIDE_AFTER.test(after)
    ? 'aside'
    : 'price';
}
