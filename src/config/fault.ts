import { RequestError } from '../oem/errors.js';

/** What `read` gives, or undefined if the settings that it reads have a fault. */
export function unlessFaulty<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof RequestError) return undefined;
    throw error;
  }
}
