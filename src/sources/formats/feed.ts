import { defineTextFormat } from '../format.js';

export const feed = defineTextFormat({
  title: 'a feed',
  aliases: ['rss', 'atom'],
  contentTypes: /\/((x-)?(rss|atom|rdf)\+xml|feed\+json)$/,
  extensions: ['rss', 'atom', 'rdf'],
  looks: ['XML', 'JSON'],
  isData: true,
  settings: {},
  permission: () => 'none',
  rules: () => ({ posts: true }),
  load: async () => (await import('../parsers/feed/feed.js')).parse,
});
