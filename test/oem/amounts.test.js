import test from 'ava';
import { readAmount } from '../../dist/oem/amount.js';
import { readDate } from '../../dist/oem/dates.js';
import { mapped } from '../support/comparing.js';

test('prices as the world writes them', (t) => {
  const table = {
    '1.099,- €': 1099,
    '12,800円': 12800,
    '1 600 руб.': 1600,
    '139,95': 139.95,
    '1,299': 1299,
    '1.234,5': 1234.5,
    '12,34,567.50': 1234567.5,
    '45%': 45,
    '€1.299': 1299,
    '$3.459': 3.459,
    '$ 24.990': 24990,
    'KWD 12.500': 12.5,
    'Rp 1.550.000': 1550000,
    'R$ 1.299,90': 1299.9,
    "CHF 1'049.–": 1049,
    '49€90': 49.9,
    $950K: 950_000,
    '€1.255M': 1_255_000,
    '1,2 Mio. €': 1_200_000,
    '99¢': 0.99,
    '0.0000001 BTC': 1e-7,
    '1.599/l': 1.599,
    '1.099,-': 1099,
    '95p': 0.95,
    '1万2000円': 12_000,
    'Was $30 Now $15': 15,
    'CLP $12.990': 12_990,
    '3万円': 30_000,
    '￥１２，８００': 12_800,
    '1 299:-': 1299,
    '9.99 each': 9.99,
    '10/mo': 10,
    '$5 Monday': 5,
    '-$5.20': -5.2,
    '−3,50 €': -3.5,
    '10 - 20 €': 10,
    '$10 - $20': 10,
    'Model 3 $40,000': 40000,
    'only 2 left at 7,50 zł each': 7.5,
  };
  t.deepEqual(mapped(table, readAmount), table);
});

test('a text that only holds a number is no amount', (t) => {
  const texts = [
    'Room 101',
    'R2D2',
    'R2',
    'PHP 8 is out',
    'BIO 202',
    '1.2.3',
    '192.168.100.200',
    '2025-01-02',
    '1,2,3',
    '5 kg',
  ];
  t.deepEqual(
    texts.filter((text) => readAmount(text) !== undefined),
    [],
  );
});

test('dates as sources write them', (t) => {
  const table = {
    'January 5, 2025': '2025-01-05T00:00:00.000Z',
    'Sunday, Jan. 5th, 2025 at 12:30 am': '2025-01-05T00:30:00.000Z',
    '5 September 2025 3pm EST': '2025-09-05T20:00:00.000Z',
    '05-Sep-2025': '2025-09-05T00:00:00.000Z',
    'Wed Oct 10 20:19:24 +0200 2018': '2018-10-10T18:19:24.000Z',
    'Sun Jan 05 2025 10:00:00 GMT+0100 (Central European Standard Time)': '2025-01-05T09:00:00.000Z',
    '2025/1/5 9:05': '2025-01-05T09:05:00.000Z',
    '05.01.2025': '2025-01-05T00:00:00.000Z',
    '2025年1月5日': '2025-01-05T00:00:00.000Z',
    'Feb 2025': '2025-02-01T00:00:00.000Z',
    'Mon, 06 Jan 2025 10:00:00 CET': '2025-01-06T09:00:00.000Z',
    '5. März 2025': '2025-03-05T00:00:00.000Z',
    '5 de octubre de 2025': '2025-10-05T00:00:00.000Z',
    '14 juillet 2025': '2025-07-14T00:00:00.000Z',
    '1/5/2025': undefined,
    '2025.1.5': undefined,
    'February 30, 2025': undefined,
    'Windows 2000': undefined,
  };
  t.deepEqual(
    mapped(table, (text) => readDate(text) && new Date(readDate(text)).toISOString()),
    table,
  );
});
