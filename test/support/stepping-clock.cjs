// Preloaded into qss. Its clock is then off by the milliseconds in the file that CLOCK_FILE names.
const { readFileSync } = require('node:fs');

const RealDate = Date;
const read = () => Number(readFileSync(process.env.CLOCK_FILE, 'utf8'));
let offset = read();
setInterval(() => (offset = read()), 100).unref();

globalThis.Date = new Proxy(RealDate, {
  construct: (_, args, target) => Reflect.construct(RealDate, args.length ? args : [RealDate.now() + offset], target),
  get: (_, key) => (key === 'now' ? () => RealDate.now() + offset : RealDate[key]),
});
