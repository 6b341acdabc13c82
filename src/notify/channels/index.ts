// The table of channels. The name of each export is the key that chooses the channel under `notify`.
export { apprise } from './apprise.js';
export { command } from './command.js';
export { discord } from './discord.js';
export { email } from './email.js';
export { ntfy } from './ntfy.js';
export { slack } from './slack.js';
export { telegram } from './telegram.js';
export { webhook } from './webhook.js';
