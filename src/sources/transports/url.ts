import type { Permission } from '../../schema/descriptor.js';
import { defineTransport, withoutLogin } from '../transport.js';
import { URL_SETTINGS } from './http/settings.js';

export const url = defineTransport({
  settings: URL_SETTINGS,
  permission({ render, proxy }) {
    // Where a browser or a proxy connects cannot be checked.
    const needs = (setting: string, what: string): Permission => ({
      setting,
      grantedBy: 'private',
      action: `use ${what}, which could reach private addresses`,
    });
    if (render) return needs('render', 'a browser');
    return typeof proxy === 'string' ? needs('proxy', 'a proxy') : 'none';
  },
  describe: (settings) => withoutLogin(settings.url),
  inWorld: ({ url: address, headers, body, form, steps }, fill) => ({
    url: fill(address, encodeURIComponent),
    ...fill({ headers, body, form, steps }),
  }),
  async load() {
    const { fetchUrl } = await import('./http/fetch.js');
    return async (settings, context) => {
      if (!settings.render) return fetchUrl(settings, context);
      const { fetchRendered } = await import('./http/browser.js');
      return fetchRendered(settings, context);
    };
  },
});
