// The table of channels. The name of each export is the key that chooses the channel under `notify`.
export { discord } from './discord.js';
export { email } from './email.js';
export { ntfy } from './ntfy.js';
export { slack } from './slack.js';
export { webhook } from './webhook.js';
