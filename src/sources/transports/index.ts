// The table of transports. The name of each export is the key that chooses the transport under `source`.
export { command } from './command.js';
export { file } from './file.js';
export { sql } from './sql.js';
export { subscription } from './subscription.js';
export { url } from './url.js';
