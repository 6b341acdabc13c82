// Numbers and prices as people write them.
import { CURRENCY_SIGNS, currencyCode, signPattern } from './currency.js';
import { parseNumber } from './value.js';

/** The currencies that divide into thousandths, in which `12.500` is twelve and a half. */
const THREE_DECIMALS = /^(BHD|IQD|JOD|KWD|OMR|TND)$/;

/** An amount as people write it: `1,299.00`, `1.299,-`, `24.990`, `1 600`. A mark before three digits groups thousands. */
export function writtenAmount(written: string, currency?: string): number | undefined {
  const digits = /\d[\d.,'’\s]*/.exec(written)?.[0].replace(/['’\s]|(?<![.,])[.,]+\s*$/g, '');
  if (!digits) return undefined;
  const [, whole = digits, fraction = ''] = /^(.*)[.,](\d+)$/.exec(digits) ?? [];
  const mark = digits[whole.length];
  const isFraction =
    !whole.includes(mark ?? '') &&
    (fraction.length !== 3 || whole === '0' || /[.,]|^\d{4}/.test(whole) || THREE_DECIMALS.test(currency ?? ''));
  const amount = Number(isFraction ? `${whole.replace(/\D/g, '')}.${fraction}` : digits.replace(/\D/g, ''));
  return Number.isFinite(amount) ? amount : undefined;
}

/** Signs that mark a price in a field, but are too rare or too ambiguous to look for in the text of a whole page. */
const MORE_SIGNS = `AFN AMD AZN BTC CRC ETB ETH KGS MMK MNT MUR RMB TZS UGX USDT XAF XOF XPF Br Р р zl Kc Kčs SFr Tk Ksh
  pln usd gbp czk chf rub ron Euros EURO dollars РУБ рубля рубль грн ман сум дин den ден lv ريال ریال دينار ر.ق ش״ח ש"ח`.split(
  /\s+/,
);
/** Signs that are ordinary abbreviations too. They count only in a text that is nothing but the price. */
const ABBREVIATION =
  /^(R|RM|SR|KM|DH|Fr|Br|Tk|Р|р|kn|Kn|din|den|lv|S\/|AMD|PHP|MAD|PEN|GEL|TRY|COP|BOB|SAR|ARS|RON)\.?$/;
/** The currencies whose users write a decimal point, so that `$3.459` is a price of fuel and not three thousand. */
const DECIMAL_POINT = /^(USD|GBP|MXN|CAD|AUD|NZD|HKD|SGD|CHF|INR|BTC|ETH|USDT|[$¥￥元])$/;

const DIGITS = String.raw`(?:\d+(?:[.,]\d+|['’ \u00a0\u202f\u2009]\d{3}(?!\d))*|(?<![\p{L}\d.])\.\d+)`;
const DASH_FOR_CENTS = String.raw`(?:[.,:]?[-–—]{1,2}(?!\s*\d)|[.,](?!\s*\d))?`;
const SCALE = String.raw`(?:万|[kKMB]|m|bn|\s(?:[Mm]illion|[Bb]illion|Mio\.?|Mrd\.?|bn|mn))(?!\p{sc=Latin})`;
const LONGEST_PRICE = 80;
const MOST_WORDS_BESIDE = 6;

/** A number with a decimal comma, or with groups of thousands, as in Europe, Switzerland, America and India. */
const SEPARATED = new RegExp(
  String.raw`^([-−+]?)(\d+(?:[.,]\d+)?|[1-9]\d{0,2}([.,'’ \u00a0\u202f\u2009])\d{3}(?:\3\d{3})*(?:(?!\3)[.,]\d+)?|` +
    String.raw`[1-9]\d?(?:,\d\d)+,\d{3}(?:\.\d+)?)(\s?%|[.,:][-–—]{1,2}|(?<=[.,]\d\d) \(.*\)| each| ?/ ?[a-z]+| per [a-z]+)?$`,
);
const IP_ADDRESS = /^\d+(\.\d+){3}$/;

let pricePattern: RegExp | undefined;

/** The pattern of a number beside a currency. It is large, so it is built only when a text needs it. */
function buildPricePattern(): RegExp {
  const sign = String.raw`(?:${signPattern([...CURRENCY_SIGNS, ...MORE_SIGNS])}|\p{Sc})`;
  const minus = String.raw`(?<![\p{L}\d]\s?)[-−]`;
  const before = String.raw`(?<minus>${minus})?(?<before>${sign})(?<gap>[:\s]*)(?<minusAfter>[-−])?(?<number>${DIGITS})(?<scale>${SCALE})?(?:\. (?<cents>\d\d)$)?`;
  const range = String.raw`(?:\s*[-–~]\s*${DIGITS})?`;
  // In `35€99` the sign stands for the decimal mark. In `Model 3 $400` it belongs to the next number.
  const ending = String.raw`(?:(?<=\d€) ?(?<centsAfter>\d\d)$|(?!\d))`;
  const after = String.raw`(?<minusFirst>${minus})?(?<![\p{sc=Latin}\d.,])(?<first>${DIGITS})(?<scaleFirst>${SCALE})?${DASH_FOR_CENTS}${range}\s*(?<after>${sign})${ending}`;
  return new RegExp(`${before}|${after}`, 'u');
}

/** The power of ten in `$950K`, `€1.2 million` and `99¢`. */
function exponentOf(scale: string | undefined, sign: string): number {
  const word = scale?.trim().toLowerCase();
  if (word === undefined) return sign === '¢' ? -2 : 0;
  if (word === 'k') return 3;
  if (word === '万') return 4;
  return /^(b|mrd)/.test(word) ? 9 : 6;
}

function priceIn(text: string): number | undefined {
  pricePattern ??= buildPricePattern();
  const match = pricePattern.exec(text);
  if (!match?.groups) return undefined;
  const { before, after, gap, number, first, minus, minusAfter, minusFirst, cents, centsAfter, scale, scaleFirst } =
    match.groups;
  const sign = before ?? after ?? '';
  const written = (number ?? first ?? '').replace(/^\./, '0.');
  const beside = text.replace(match[0], ' ').replace(/\(.*?\)/g, '');
  if ((beside.match(/\p{L}+/gu)?.length ?? 0) > MOST_WORDS_BESIDE) return undefined;
  if (ABBREVIATION.test(sign) && (/[\p{L}\d]/u.test(beside) || /^R\d\d?$/.test(text))) return undefined;
  // In `CLP $12.990`, the code says which dollar it is.
  const code = sign === '$' ? /\b[A-Z]{3}\b/.exec(beside)?.[0] : undefined;
  const currency = code && CURRENCY_SIGNS.includes(code) ? code : (currencyCode(sign) ?? sign);
  // Latin America, which groups with points, writes a space after its `$`.
  const hasPoint =
    /^\d+\.\d+$/.test(written) &&
    (Boolean(scale ?? scaleFirst) || (DECIMAL_POINT.test(currency) && !(sign === '$' && gap)));
  const fraction = cents ?? centsAfter;
  const amount = hasPoint
    ? Number(written)
    : writtenAmount(fraction ? `${written.replace(/\D/g, '')}.${fraction}` : written, currency);
  if (!amount) return amount;
  const scaled = Number((amount * 10 ** exponentOf(scale ?? scaleFirst, sign)).toPrecision(15));
  return (minus ?? minusAfter ?? minusFirst) ? -scaled : scaled;
}

/** Leaves out the old price of `was $30, now $20`, and writes `1万2000円` with digits alone. */
function simplified(text: string): string {
  return text
    .replace(/^.*\bwas\b.*\bnow\b(?=.*\d)/i, '')
    .replace(
      /(\d+)万(\d[\d,]*)/,
      (_, myriads: string, rest: string) => myriads + rest.replaceAll(',', '').padStart(4, '0'),
    );
}

/**
 * Reads a text that is a number, a percentage or a price: `139,95`, `45%`, `from $1,030.00`, `1.099,- €`. Of several
 * prices, such as a range, the first counts. Returns undefined for any other text.
 */
export function readAmount(text: string): number | bigint | undefined {
  if (text.length > LONGEST_PRICE || !/[\d０-９]/.test(text)) return parseNumber(text);
  const trimmed = text.trim().replace(/[０-９，．]/g, (wide) => wide.normalize('NFKC'));
  const plain = parseNumber(trimmed);
  if (plain !== undefined) return plain;
  // With more digits, `720p` is no price in pence.
  if (/^\d\d?p$/.test(trimmed)) return parseInt(trimmed) / 100;
  const [, sign, digits, , suffix] = SEPARATED.exec(trimmed) ?? [];
  if (digits === undefined) return /\d-\d+-\d|:\/\//.test(trimmed) ? undefined : priceIn(simplified(trimmed));
  if (IP_ADDRESS.test(digits)) return undefined;
  // Only `1.099,-` shows that its point groups thousands.
  const amount = (/[-–—]$/.test(suffix ?? '') ? undefined : parseNumber(digits)) ?? writtenAmount(digits);
  return amount && /[-−]/.test(sign ?? '') ? -amount : amount;
}

/** The first number in text written for people, or its price: `3 left`, `$1,299.00`, `1.299,00 €`. */
export function findNumber(text: string): number | bigint | undefined {
  const plain = readAmount(text);
  if (plain !== undefined) return plain;
  const match =
    /(?:(?<![\p{L}\d])([-−])\p{Sc}?)?((?<![\p{L}.])\.\d+|\d+(?:[.,]\d+|['’ \u00a0\u202f]\d{3}(?!\d))*)/u.exec(text);
  if (!match) return undefined;
  const [whole, minus, written = ''] = match;
  const digits = written.replace(/[^\d.,]/g, '');
  const marks: string[] = digits.match(/[.,]/g) ?? [];
  const last = marks.at(-1);
  // A repeated mark groups thousands, and so does a lone comma before three digits.
  // A lone point before three digits does too if the currency follows the number, as in continental Europe.
  const continental = /^\s?(€|EUR|kr|zł|Kč|Ft|lei)/.test(text.slice(match.index + whole.length));
  const groups =
    last === undefined ||
    marks.indexOf(last) < marks.length - 1 ||
    (/^[1-9]\d{0,2}[.,]\d{3}$/.test(digits) && (last === ',' || continental));
  const point = groups ? digits.length : digits.lastIndexOf(last);
  const fraction = digits.slice(point).replace(',', '.');
  return parseNumber(`${minus ? '-' : ''}${digits.slice(0, point).replace(/[.,]/g, '')}${fraction}`);
}
