// Currencies as shops write them.

const CODES =
  `AED ARS AUD BAM BDT BGN BHD BOB BRL BYN CAD CHF CLP CNY COP CRC CZK DKK DOP DZD EGP EUR GBP GEL GHS GTQ HKD HRK HUF IDR
  ILS INR IQD IRR ISK JOD JPY KES KRW KWD KZT LKR MAD MDL MKD MXN MYR NGN NOK NPR NZD OMR PEN PHP PKR PLN PYG QAR RON RSD RUB SAR SEK SGD
  THB TND TRY TWD UAH USD UYU UZS VND ZAR`.split(/\s+/);

/** The signs of each currency, separated by commas. */
const SIGNS_BY_CODE = {
  AED: 'د.إ',
  AUD: 'AU $,AU$,A$',
  BAM: 'KM',
  BDT: '৳',
  BGN: 'лв',
  BRL: 'R$',
  CAD: 'C $,C$,CA$,CDN$',
  CHF: 'Fr',
  CZK: 'Kč',
  EGP: 'جنيه',
  EUR: '€,Eur,eur,Euro,euro,euros',
  GBP: '£',
  GEL: '₾',
  HKD: 'HK$',
  HRK: 'kn,Kn',
  HUF: 'Ft',
  IDR: 'Rp',
  ILS: '₪',
  INR: '₹',
  JPY: '円',
  KES: 'KSh',
  KRW: '원,₩',
  KZT: '₸,тг,тенге',
  MAD: 'DH',
  MXN: 'MX$',
  MYR: 'RM',
  NGN: '₦',
  NZD: 'NZ$',
  PEN: 'S/',
  PHP: '₱',
  PLN: 'zł',
  RON: 'lei,Lei',
  RSD: 'din,дин',
  RUB: '₽,руб,Руб,рублей',
  SAR: 'SR,ر.س',
  SGD: 'S$',
  THB: '฿,บาท',
  TRY: '₺,TL',
  TWD: 'NT$',
  UAH: '₴,грн,Грн',
  USD: 'US $,US$,U$S',
  VND: '₫,đ,VNĐ',
  ZAR: 'R',
};
/** Signs that several currencies share. They map to no code, so the sign itself is reported as the currency. */
const SHARED_SIGNS = '$,¥,￥,元,kr,Kr,р,Rs,₨,Dhs,ريال,درهم,تومان,﷼';

const CODE_OF_SIGN = new Map([
  ...CODES.map((code) => [code, code] as const),
  ...Object.entries(SIGNS_BY_CODE).flatMap(([code, signs]) => signs.split(',').map((sign) => [sign, code] as const)),
]);
export const CURRENCY_SIGNS = [...CODE_OF_SIGN.keys(), ...SHARED_SIGNS.split(',')];

/** A pattern that matches any of the signs. A sign made of letters must be a whole word, and may end in a point. */
export function signPattern(signs: readonly string[]): string {
  const escaped = signs.toSorted((a, b) => b.length - a.length).map((sign) => sign.replace(/[$.]/g, '\\$&'));
  const edge = String.raw`[\p{sc=Latin}\p{sc=Cyrillic}]`;
  const isWord = (sign: string): boolean => new RegExp(`^${edge}+$`, 'u').test(sign);
  return `(?:${escaped.filter((sign) => !isWord(sign)).join('|')}|(?<!${edge})(?:${escaped.filter(isWord).join('|')})(?!${edge})\\.?)`;
}

/** Patterns for a currency's sign before its amount, and after it. */
export const SIGN_BEFORE = signPattern(CURRENCY_SIGNS.filter((sign) => !/^(円|元|원|đ|р|KM|euros?)$/.test(sign)));
export const SIGN_AFTER = signPattern(CURRENCY_SIGNS.filter((sign) => !/^(R|RM|Rp|Fr|S\/)$/.test(sign)));

/** The ISO 4217 code of a sign or a code. Returns undefined if the text does not identify one currency. */
export function currencyCode(written: string): string | undefined {
  const sign = written.trim().replace(/\.$/, '');
  return (
    CODE_OF_SIGN.get(sign) ??
    (/^[a-z]{3}$/i.test(sign) && !CURRENCY_SIGNS.includes(sign) ? sign.toUpperCase() : undefined)
  );
}
