import { absolute } from '../parsers/parser.js';

/** Parameters that say who followed a link, and not where it leads. Many are made anew for each visit. */
const TRACKING =
  /^(_|x-amz-[\w-]+|x-goog-[\w-]+|utm_\w+|fbclid|gclid|dclid|msclkid|mc_[ce]id|_ga|_gl|_hs\w+|igshid|phpsessid|jsessionid|oscsid|cfid|cftoken|_wpnonce|_?csrf_?(token)?)=/i;

/** A signed link is signed anew for each visit, with a new time limit. */
const SIGNED = /(^|&)(signature|sig)=/i;
const SIGNING = /^(signature|sig|expires|policy|key-pair-id|awsaccesskeyid|s[etpvr]|spr)=/i;

/**
 * Where a link leads, without tracking and signing parameters.
 * Returns undefined if the link stays on the page or runs a script.
 */
export function linkTarget(href: string, base: string | undefined): string | undefined {
  const written = href.trim().replace(/[\t\n\r]/g, '');
  if (!written || /^(#(?![!/])|javascript:|data:)/i.test(written)) return undefined;
  const [, place = '', query = '', fragment = ''] =
    /^([^?#]*)(?:\?([^#]*))?(#.*)?$/s.exec(absolute(written, base)) ?? [];
  const kept = query
    .split('&')
    .filter((parameter) => parameter && !TRACKING.test(parameter) && !(SIGNED.test(query) && SIGNING.test(parameter)));
  // Cloudflare hides an email address in the fragment, under a new key in every answer.
  const scrambled = place.endsWith('/cdn-cgi/l/email-protection');
  return (
    place.replace(/;jsessionid=[^/]*/i, '') + (kept.length ? `?${kept.join('&')}` : '') + (scrambled ? '' : fragment)
  );
}
