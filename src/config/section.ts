import type { z } from 'zod';
import { RequestError } from '../oem/errors.js';
import { plainMessage, type Pointer } from '../schema/fields.js';
import type { Environment } from './environment.js';
import type { KeyPath, SettingsFile } from './file.js';

/** The paths, with `/` between their keys, of a source, of a part of one, and of a destination. */
const MAY_HOLD_COMMAND = /^(source(\/sources\/[^/]*)?|(filters\/(\d+\/)?)?notify(Failures)?(\/\d+)?|channels\/[^/]*)$/;

/** Whether a text is a line for the shell. Elsewhere a key `command` is the user's own, such as a form's field. */
function isShellLine(path: KeyPath): boolean {
  if (path.at(-1) !== 'command') return false;
  const parents = path.slice(0, -1).map((key) => String(key).replaceAll('/', ''));
  return MAY_HOLD_COMMAND.test(parents.join('/'));
}

/** The part of a file that holds the workspace's settings, or one subscription's. */
export class Section {
  constructor(
    private readonly file: SettingsFile,
    private readonly environment: Environment,
    private readonly root: KeyPath = [],
  ) {}

  within(...path: KeyPath): Section {
    return new Section(this.file, this.environment, [...this.root, ...path]);
  }

  /** A setting as it was written. One value may stand for a list of one. */
  written(path: KeyPath): unknown {
    return [...this.root, ...path].reduce<unknown>(
      (value, step) =>
        step === 0 && !Array.isArray(value) ? value : (value as Record<PropertyKey, unknown> | undefined)?.[step],
      this.file.value,
    );
  }

  describe(path: KeyPath, message: string, pointer?: Pointer): string {
    return this.file.describe([...this.root, ...path], this.environment.redact(message), pointer);
  }

  /** The value with the names of variables in place of their values. */
  redacted<T>(value: T): T {
    return JSON.parse(JSON.stringify(value), (_, part: unknown) =>
      typeof part === 'string' ? this.environment.redact(part) : part,
    ) as T;
  }

  fail(path: KeyPath, message: string): never {
    throw new RequestError(this.describe(path, message));
  }

  /** Expands variables and checks the settings. The error lists every fault. */
  parse<T>(schema: z.ZodType<T>): T {
    const faults: string[] = [];
    const expand = (value: unknown, path: KeyPath): unknown => {
      if (typeof value === 'string') {
        for (const name of this.environment.missing(value)) {
          faults.push(this.describe(path, `the environment variable ${name} is not set`, value.indexOf(`\${${name}}`)));
        }
        return isShellLine(path) ? this.environment.expandForShell(value) : this.environment.expand(value);
      }
      // The subscriptions within config/qss.yaml are sections of their own.
      if (typeof value !== 'object' || value === null || path.join() === 'subscriptions') return value;
      if (Array.isArray(value)) return value.map((member, i) => expand(member, [...path, i]));
      return Object.fromEntries(Object.entries(value).map(([key, setting]) => [key, expand(setting, [...path, key])]));
    };
    const expanded = expand(this.written([]) ?? undefined, []);
    const result = faults.length ? undefined : schema.safeParse(expanded, { error: plainMessage });
    if (result?.success) return result.data;
    for (const issue of result?.error.issues ?? []) {
      faults.push(
        this.describe(issue.path, issue.message, issue.code === 'custom' ? (issue.params?.pointer as Pointer) : 0),
      );
    }
    throw new RequestError(faults.join('\n'));
  }
}
