// An email's styles. They stand inline, since some mail readers drop a style sheet, which only adds the dark colours.

/** Each role's colours: text and background when light, then when dark. */
const COLOURS = {
  page: ['#1f2328', '#ffffff', '#e6edf3', '#16181c'],
  muted: ['#59636e', '', '#9ba4ae', ''],
  link: ['#0969da', '', '#6cb2ff', ''],
  button: ['#0969da', '#eef3f9', '#8cc2ff', '#242c38'],
  removed: ['#82071e', '#ffebe9', '#ffb3ad', '#4a1d1d'],
  added: ['#0f5323', '#d2f7dc', '#8fe8a3', '#173d23'],
} as const;
const RULE = { light: '#d8dee4', dark: '#363c44' };

const CELL = 'padding:3px 12px 3px 0;text-align:left;vertical-align:top';
const MARK = 'padding:1px 3px;border-radius:4px';
const FONT = 'font:15px/1.45 -apple-system,Segoe UI,Roboto,Helvetica,Arial,sans-serif';

const LAYOUTS = {
  page: `margin:0;${FONT}`,
  muted: 'font-size:13px;font-weight:400',
  link: 'text-decoration:none',
  button:
    'display:inline-block;margin:0 8px 8px 0;padding:9px 14px;border-radius:6px;font-weight:600;text-decoration:none',
  removed: MARK,
  added: `${MARK};text-decoration:none`,
  rule: `border-top:1px solid ${RULE.light}`,
  cell: CELL,
  table: 'width:100%;border-collapse:collapse;font:inherit;color:inherit',
};

export type Role = keyof typeof LAYOUTS;

function colours(text: string, background: string, suffix = ''): string {
  return `color:${text}${suffix}${background && `;background:${background}${suffix}`}`;
}

const hasColours = (role: Role): role is keyof typeof COLOURS => role in COLOURS;

/** The attributes of an element that has these roles, and any more styles. */
export function styled(roles: readonly Role[], more = ''): string {
  const styles = roles.flatMap((role) => [
    LAYOUTS[role],
    hasColours(role) ? colours(COLOURS[role][0], COLOURS[role][1]) : '',
  ]);
  const classes = roles.filter((role) => hasColours(role) || role === 'rule').join(' ');
  return `${classes && `class="${classes}" `}style="${[...styles, more].filter(Boolean).join(';')}"`;
}

const DARK_RULES = Object.entries(COLOURS).map(
  ([role, [, , text, background]]) => `.${role}{${colours(text, background, '!important')}}`,
);

export const HEAD = [
  '<head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">',
  '<meta name="color-scheme" content="light dark">',
  `<style>@media (prefers-color-scheme:dark){${DARK_RULES.join('')}.rule{border-color:${RULE.dark}!important}}</style>`,
  '</head>',
].join('');
