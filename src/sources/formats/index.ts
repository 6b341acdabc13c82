// The table of formats. The name of each export is the value of `source.format` that chooses the format.
export { bytes } from './bytes.js';
export { csv, tsv } from './csv.js';
export { feed } from './feed.js';
export { html } from './html.js';
export { ical } from './ical.js';
export { json } from './json.js';
export { jsonl } from './jsonl.js';
export { markdown } from './markdown.js';
export { pdf } from './pdf.js';
export { mssd, ssd } from './ssd.js';
export { text } from './text.js';
export { xlsx } from './xlsx.js';
export { xml } from './xml.js';
export { yaml } from './yaml.js';
