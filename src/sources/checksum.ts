import { createCipheriv } from 'node:crypto';

/**
 * Tells whether a source's bytes are as before. GMAC under a fixed key is a 128-bit checksum at several times the speed
 * of SHA-256. A source could craft a collision, but would only hide its own change.
 */
export function quickChecksum(chunks: Iterable<Buffer>): string {
  const hash = createCipheriv('aes-128-gcm', Buffer.alloc(16), Buffer.alloc(12));
  for (const chunk of chunks) hash.setAAD(chunk);
  hash.final();
  return hash.getAuthTag().toString('base64url');
}
