// Currencies as shops write them.

const CODES =
  `AED ARS AUD BAM BDT BGN BHD BOB BRL BYN CAD CHF CLP CNY COP CRC CZK DKK DOP DZD EGP EUR GBP GEL GHS GTQ HKD HRK HUF IDR
  ILS INR IQD IRR ISK JOD JPY KES KRW KWD KZT LKR MAD MDL MKD MXN MYR NGN NOK NPR NZD OMR PEN PHP PKR PLN PYG QAR RON RSD RUB SAR SEK SGD
  THB TND TRY TWD UAH USD UYU UZS VND ZAR`.split(/\s+/);

/** Each sign with its ISO 4217 code. A sign that several currencies share has none, and stands for itself. */
const SIGNS: Readonly<Record<string, string>> = {
  ...Object.fromEntries(CODES.map((code) => [code, code])),
  ...{
    'US $': 'USD',
    US$: 'USD',
    U$S: 'USD',
    'C $': 'CAD',
    C$: 'CAD',
    CA$: 'CAD',
    CDN$: 'CAD',
    'AU $': 'AUD',
    AU$: 'AUD',
  },
  ...{
    A$: 'AUD',
    NZ$: 'NZD',
    HK$: 'HKD',
    NT$: 'TWD',
    S$: 'SGD',
    MX$: 'MXN',
    R$: 'BRL',
    $: '',
    '¥': '',
    '￥': '',
    kr: '',
    Kr: '',
  },
  ...{
    '€': 'EUR',
    Eur: 'EUR',
    eur: 'EUR',
    euro: 'EUR',
    Euro: 'EUR',
    euros: 'EUR',
    '£': 'GBP',
    Fr: 'CHF',
    zł: 'PLN',
    Kč: 'CZK',
  },
  ...{
    Ft: 'HUF',
    lei: 'RON',
    Lei: 'RON',
    лв: 'BGN',
    kn: 'HRK',
    Kn: 'HRK',
    din: 'RSD',
    дин: 'RSD',
    KM: 'BAM',
    TL: 'TRY',
    '₺': 'TRY',
    '₽': 'RUB',
  },
  ...{
    руб: 'RUB',
    Руб: 'RUB',
    Грн: 'UAH',
    рублей: 'RUB',
    р: '',
    грн: 'UAH',
    '₴': 'UAH',
    '₸': 'KZT',
    тг: 'KZT',
    тенге: 'KZT',
    '₾': 'GEL',
    '₪': 'ILS',
    '₹': 'INR',
  },
  ...{
    Rs: '',
    '₨': '',
    '৳': 'BDT',
    Rp: 'IDR',
    RM: 'MYR',
    '₱': 'PHP',
    '฿': 'THB',
    บาท: 'THB',
    '₫': 'VND',
    đ: 'VND',
    VNĐ: 'VND',
  },
  ...{
    円: 'JPY',
    元: '',
    원: 'KRW',
    '₩': 'KRW',
    '₦': 'NGN',
    KSh: 'KES',
    'S/': 'PEN',
    R: 'ZAR',
    Dhs: '',
    DH: 'MAD',
    SR: 'SAR',
  },
  ...{ 'ر.س': 'SAR', 'د.إ': 'AED', ريال: '', درهم: '', جنيه: 'EGP', تومان: '', '﷼': '' },
};

function pattern(signs: readonly string[]): string {
  const escaped = signs.toSorted((a, b) => b.length - a.length).map((sign) => sign.replace(/[$.]/g, '\\$&'));
  const edge = String.raw`[\p{sc=Latin}\p{sc=Cyrillic}]`;
  const isWord = (sign: string): boolean => new RegExp(`^${edge}+$`, 'u').test(sign);
  return `(?:${escaped.filter((sign) => !isWord(sign)).join('|')}|(?<!${edge})(?:${escaped.filter(isWord).join('|')})(?!${edge})\\.?)`;
}

/** Patterns for a currency's sign before its amount, and after it. */
export const SIGN_BEFORE = pattern(Object.keys(SIGNS).filter((sign) => !/^(円|元|원|đ|р|KM|euros?)$/.test(sign)));
export const SIGN_AFTER = pattern(Object.keys(SIGNS).filter((sign) => !/^(R|RM|Rp|Fr|S\/)$/.test(sign)));

/** The ISO 4217 code of a sign or a code, if it tells which. */
export function currencyCode(written: string): string | undefined {
  const sign = written.trim().replace(/\.$/, '');
  return (Object.hasOwn(SIGNS, sign) ? SIGNS[sign] : /^[a-z]{3}$/i.test(sign) ? sign.toUpperCase() : '') || undefined;
}

/** These divide into thousandths, so that `12.500` is twelve and a half. */
const THREE_DECIMALS = /^(BHD|IQD|JOD|KWD|OMR|TND)$/;

/** An amount as people write it: `1,299.00`, `1.299,-`, `24.990`, `1 600`. A mark before three digits groups thousands. */
export function writtenAmount(written: string, currency?: string): number | undefined {
  const digits = /\d[\d.,'’\s]*/.exec(written)?.[0].replace(/['’\s]|[.,]+\s*$/g, '');
  if (!digits) return undefined;
  const [, whole = digits, fraction = ''] = /^(.*)[.,](\d+)$/.exec(digits) ?? [];
  const mark = digits[whole.length];
  const isFraction =
    !whole.includes(mark ?? '') &&
    (fraction.length !== 3 || whole === '0' || /[.,]|^\d{4}/.test(whole) || THREE_DECIMALS.test(currency ?? ''));
  return Number(isFraction ? `${whole.replace(/\D/g, '')}.${fraction}` : digits.replace(/\D/g, ''));
}
