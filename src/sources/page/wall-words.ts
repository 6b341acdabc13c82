// The words and markup by which a consent wall, a login form or a bot check is known, and the error that names it.
import type { WallKind } from './profile.js';

interface Words {
  /** The words that, in a page's title or first heading, say that the page is this wall. */
  readonly headline: RegExp;
  /** The words that, in a passage, say that the passage belongs to this wall. */
  readonly text: RegExp;
  /** The URLs at which this wall is usually served. */
  readonly address: RegExp;
}

const anyOf = (...patterns: string[]): RegExp => new RegExp(`(?<!\\p{L})(${patterns.join('|')})(?!\\p{L})`, 'iu');

const LOG_IN =
  'log ?in|log on|sign[ -]?in|anmelden|anmeldung|einloggen|connexion|se connecter|iniciar sesión|inicia sesión|iniciar sessão|entrar|accedi|inloggen|logga in|zaloguj się|logowanie|přihlášení|войти|вход|ログイン|登录|登入|로그인';
const BOT_CHECK = [
  'pardon our interruption|access to this page has been denied|you are (now )?in (the )?(line|queue)',
  '(are you|you are|you.re|i.m|that you are) (not )?an? (ro)?bot|are you (a )?human|(verify|verifying|confirm|prove)( that)? you( are|.re) (a )?human|robot (check|or human)',
  'checking (your browser|if the site connection)|(security|human|bot|browser) (check|checkpoint|verification)|unusual traffic from|ddos[ -](guard|protection)',
  'kein roboter|pas un robot|no eres un robot|не робот',
];

/** An ordinary page may well be about these phrases, so they count only as the whole of a title. */
const BOT_CHECK_TITLES =
  'just a moment|one more step|attention required|access denied|request (unsuccessful|rejected|blocked)|captcha|waiting room';

export const WALL_WORDS: Readonly<Record<WallKind, Words>> = {
  'bot check': {
    headline: anyOf(...BOT_CHECK, `^(${BOT_CHECK_TITLES})(?=\\W*$|\\W* [|–-] )`),
    text: anyOf(
      ...BOT_CHECK,
      '(complete|solve) the (re)?captcha|enable javascript and cookies to continue|press (&|and) hold|ray id|type the characters',
    ),
    address: /\/(captcha|showcaptcha|sorry|challenge)(\/|$)/i,
  },
  'login form': {
    headline: anyOf(LOG_IN, 'session (has )?(expired|timed out)|authentication required|password (required|protected)'),
    text: anyOf(
      LOG_IN,
      'password|user ?name|e-?mail|remember me|sign up|register|account|session|passwort|mot de passe|contraseña|senha|wachtwoord|пароль',
    ),
    address: /\/\/(login|signin|sso|auth)\.|\/(log[_-]?in|sign[_-]?in|wp-login|sso)(\.\w+)?(\/|$)/i,
  },
  'consent wall': {
    headline: anyOf(
      'before you continue|we (value|care about|respect) your privacy|your privacy (choices|matters)|cookie ?(consent|wall)|consent required|(we|this (web)?site) uses? cookies',
      'bevor (sie|du) .*(weiter\\p{L}+|fortf\\p{L}+)|avant (de continuer|d.accéder)|antes de (continuar|ir a)|prima di continuare|voordat je (verder|door)gaat',
    ),
    text: anyOf(
      'cookies?|cookie\\p{L}+|consent|personal data|personali[sz]ed|our partners|privacy (settings|policy)|tracking|einwilligung|zustimmung|consentement|consentimiento|consenso|toestemming',
    ),
    address: /\/\/(consent|guce|myprivacy)\.|\/(collect)?(consent|cookie-?wall)(\/|$)/i,
  },
};

export const ACCEPT_WORDS = anyOf(
  'accept|agree|allow all|got it|reject all|akzeptieren|zustimmen|einverstanden|accepter|accepte|aceptar|acepto|aceitar|accetta|accetto|accepteren|akkoord',
  'godkänn|godta|akceptuję|zgadzam się|souhlasím|принять|同意\\p{L}*',
);

/** What the widgets and scripts of bot checks are called. */
export const BOT_MARKUP =
  /\b(g-recaptcha|h-captcha|cf-turnstile|px-captcha|challenge-(form|running|container)|anubis_challenge)\b|_cf_chl_opt|captcha-delivery\.com|_Incapsula_Resource|awswaf\.com/;

const REMEDIES: Readonly<Record<WallKind, string>> = {
  'bot check': 'poll less often, or try source.render',
  'login form': "send a session's Cookie in source.headers, or renew it",
  'consent wall': 'accept it in a browser, and send the Cookie that this sets in source.headers',
};

export function describeWall(kind: WallKind, title = ''): string {
  return `it looks like a ${kind}${title && ` ("${title.slice(0, 80)}")`}, in place of the page; ${REMEDIES[kind]}`;
}
