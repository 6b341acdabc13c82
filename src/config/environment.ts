const REFERENCE = /\$(\$?)\{([A-Za-z_]\w*)\}/g;
/** A value shorter than this is not redacted: it is no secret, and hiding it would garble the words around it. */
const SHORTEST_SECRET = 4;

/** Matches a token in a query string and a password in a URL, and the same secrets in a command's headers and options. */
const CREDENTIALS =
  /([?&][\w-]*(?:token|key|secret|passw(?:or)?d|pwd|sig|signature|auth)=|\bpassword=|authorization: \w+ |-(?:token|key): |:\/\/[^\s/:@"]*:(?=[^\s/"]*@)| (?:-u|--user) [^\s:]*:)(?!["']?\$)[^\s&@'"`\\]+?(?=:?(?:[\s&@'"`\\]|$))/gi;

/**
 * The text without what looks like a secret.
 * This covers the secrets that were written into the settings, and not as variables.
 */
export function withoutCredentials(text: string): string {
  return text.replace(CREDENTIALS, '$1…');
}

/** A key that reads like a secret's, even if misspelt, and its value. */
const SECRET_SETTING = /\b((?:pas+w\w*|secr\w*|tok\w*n|bearer|authori[sz]ation)["']?: +)("[^"]*"|'[^']*'|[^\n,}]*)/gi;

/** The path of an address under such a key as `webhook`, which is the secret itself. */
const SECRET_PATH =
  /\b((?:webh\w*|slack|discord|ntfy|telegram|apprise|heartbeat)["']?: +["']?(?:\w+:\/\/[^\s/]*\/|\d+:))([^\s"',}]+)/gi;

/** A text of settings with stars for the characters of what looks like a secret, so that all else keeps its place. */
export function withSecretsMasked(text: string): string {
  const masked = (whole: string, start: string): string =>
    whole.includes('${') ? whole : start + whole.slice(start.length).replace(/[^\s"']/g, '*');
  return [CREDENTIALS, SECRET_SETTING, SECRET_PATH].reduce((result, pattern) => result.replace(pattern, masked), text);
}

export function variablesIn(text: string): string[] {
  return [...text.matchAll(REFERENCE)].flatMap(([, escaped, name = '']) => (escaped ? [] : [name]));
}

/** Expands `${NAME}`, and remembers the values so that they can be kept out of everything that qss writes. */
export class Environment {
  private readonly secrets = new Map<string, string>();

  constructor(private readonly variables: Readonly<Record<string, string | undefined>>) {}

  /** The variables that the text needs and the environment lacks. */
  missing(text: string): string[] {
    return variablesIn(text).filter((name) => this.variables[name] === undefined);
  }

  /**
   * Replaces each `${NAME}` with the variable's value, or with what `spell` makes of it.
   * `$${NAME}` stands for the text `${NAME}`.
   */
  expand(text: string, spell: (name: string, value: string, offset: number) => string = (_, value) => value): string {
    return text.replace(REFERENCE, (written, escaped: string, name: string, offset: number) => {
      const value = this.variables[name];
      if (escaped || value === undefined) return escaped ? written.slice(1) : written;
      this.remember(name, value);
      return spell(name, value, offset);
    });
  }

  /** Leaves the expansion to the shell, quoted, so that a value is never read as a command. */
  expandForShell(command: string): string {
    if (process.platform === 'win32') return this.expand(command);
    return this.expand(command, (name, _, offset) => {
      const open = command
        .slice(0, offset)
        .replace(/\\[^]|'[^']*'|"(?:\\[^]|[^"\\])*"|(['"])[^]*/g, '$1')
        .at(-1);
      return open === '"' ? `\${${name}}` : open === "'" ? `'"\${${name}}"'` : `"\${${name}}"`;
    });
  }

  learnFrom(other: Environment): void {
    for (const [secret, name] of other.secrets) this.secrets.set(secret, name);
  }

  redact(text: string): string {
    const longestFirst = [...this.secrets].sort(([a], [b]) => b.length - a.length);
    return longestFirst.reduce((result, [secret, name]) => result.split(secret).join(`\${${name}}`), text);
  }

  private remember(name: string, value: string): void {
    const url = URL.canParse(value) ? new URL(value) : undefined;
    const forms = [
      value,
      encodeURIComponent(value),
      JSON.stringify(value).slice(1, -1),
      url?.password,
      url && value.replace(/(?<=\/\/)[^/]*@/, ''),
    ];
    for (const form of forms) if (form && form.length >= SHORTEST_SECRET) this.secrets.set(form, name);
  }
}
