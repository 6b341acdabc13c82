// Binary files for the tests, written from the formats' specifications.
import { deflateSync } from 'node:zlib';
import { zipSync } from 'fflate';

export const zip = (files, options) =>
  Buffer.from(
    zipSync(Object.fromEntries(Object.entries(files).map(([name, data]) => [name, Buffer.from(data)])), options),
  );

export function tar(files) {
  const entries = Object.entries(files).flatMap(([name, text]) => {
    const header = Buffer.alloc(512);
    header.write(name);
    header.write(text.length.toString(8).padStart(11, '0'), 124);
    header.write('0', 156);
    header.write('ustar\u000000', 257);
    return [header, Buffer.from(text), Buffer.alloc(-text.length & 511)];
  });
  return Buffer.concat([...entries, Buffer.alloc(1024)]);
}

/** A zstd frame of raw blocks (texts) and run-length blocks (`[byte, count]`). */
export function zstd(...blocks) {
  const written = blocks.flatMap((block, i) => {
    const isRun = Array.isArray(block);
    const data = Buffer.from(isRun ? [block[0]] : block);
    const header = Buffer.alloc(3);
    header.writeUIntLE(((isRun ? block[1] : data.length) << 3) | (isRun << 1) | (i === blocks.length - 1), 0, 3);
    return [header, data];
  });
  return Buffer.concat([Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0, 7 << 3]), ...written]);
}

/**
 * A PDF. A page is a list of `[text, y, {x, size}]`, with y counted from the top, or a stream's bytes. `annotations` are
 * dictionaries for the first page.
 */
export function pdf(pages, annotations = '') {
  const draw = ([text, y, { x = 72, size = 10 } = {}]) => `BT /F1 ${size} Tf ${x} ${792 - y} Td (${text}) Tj ET`;
  const objects = [
    '<< /Type /Catalog /Pages 2 0 R >>',
    `<< /Type /Pages /Kids [${pages.map((_, i) => `${4 + 2 * i} 0 R`).join(' ')}] /Count ${pages.length} >>`,
    '<< /Type /Font /Subtype /Type1 /BaseFont /Courier >>',
    ...pages.flatMap((page, i) => {
      const stream = deflateSync(Buffer.isBuffer(page) ? page : page.map(draw).join('\n')).toString('latin1');
      return [
        `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 612 792] /Contents ${5 + 2 * i} 0 R /Resources << /Font << /F1 3 0 R >> >> /Annots [${i ? '' : annotations}] >>`,
        `<< /Length ${stream.length} /Filter /FlateDecode >>\nstream\n${stream}\nendstream`,
      ];
    }),
  ];
  let file = '%PDF-1.4\n';
  let table = '0000000000 65535 f \n';
  for (const [i, object] of objects.entries()) {
    table += `${String(file.length).padStart(10, '0')} 00000 n \n`;
    file += `${i + 1} 0 obj\n${object}\nendobj\n`;
  }
  const size = objects.length + 1;
  const end = `xref\n0 ${size}\n${table}trailer\n<< /Size ${size} /Root 1 0 R >>\nstartxref\n${file.length}\n%%EOF\n`;
  return Buffer.from(file + end, 'latin1');
}

/** A PDF of paragraphs as a word processor sets them: wrapped, eight lines to a page, with a running head and numbers. */
export function typeset(...paragraphs) {
  const lines = paragraphs.flatMap((text) =>
    text.match(/\S.{0,58}(?= |$)/g).map((line, i) => ({ line, gap: i ? 12 : 24 })),
  );
  const count = Math.ceil(lines.length / 8);
  return pdf(
    Array.from({ length: count }, (_, page) => {
      let y = 200;
      const body = lines.slice(8 * page, 8 * page + 8).map(({ line, gap }) => [line, (y += gap)]);
      return [['Club rules', 40], ...body, [`Page ${page + 1} of ${count}`, 760]];
    }),
  );
}

/** A workbook. A sheet is a list of rows, their XML, or `chart`. A cell is text, a number, or `{xml}`; style 1 is a date, and 2 a duration. */
export function xlsx(sheets, workbookProperties = '') {
  const relations = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
  const cell = (value) => {
    if (value === null) return '<c/>';
    if (typeof value === 'string') return `<c t="inlineStr"><is><t>${value}</t></is></c>`;
    return value.xml ?? `<c><v>${value}</v></c>`;
  };
  const rowsOf = (rows) =>
    Array.isArray(rows) ? rows.map((row) => `<row>${row.map(cell).join('')}</row>`).join('') : rows;
  const all = Object.entries(sheets);
  return zip({
    '[Content_Types].xml': '<Types/>',
    'xl/workbook.xml': `<workbook xmlns:r="${relations}"><workbookPr ${workbookProperties}/><sheets>${all.map(([name], i) => `<sheet name="${name}" sheetId="${i + 1}" r:id="r${i}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${all.map(([, rows], i) => `<Relationship Id="r${i}" Type="${relations}/${rows === 'chart' ? 'chart' : 'work'}sheet" Target="worksheets/sheet${i}.xml"/>`).join('')}<Relationship Id="s" Type="${relations}/styles" Target="styles.xml"/></Relationships>`,
    'xl/styles.xml':
      '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/></cellXfs></styleSheet>',
    ...Object.fromEntries(
      all.map(([, rows], i) => [
        `xl/worksheets/sheet${i}.xml`,
        `<worksheet><sheetData>${rowsOf(rows)}</sheetData></worksheet>`,
      ]),
    ),
  });
}
