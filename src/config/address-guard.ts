// Keeps what came through the API away from this machine and its network.
import { lookup } from 'node:dns';
import { BlockList, isIP, type LookupFunction } from 'node:net';
import { promisify } from 'node:util';
import type { AddressGuard } from '../sources/body.js';
import type { Allowance } from './http.js';
import { ForbiddenError, refusal } from './restriction.js';
import { unbracketed } from '../oem/loopback.js';

/** The ranges that are not the public internet, and the ranges of IPv6 that wrap an IPv4 address. */
const PRIVATE = [
  ...['0.0.0.0/8', '10.0.0.0/8', '100.64.0.0/10', '127.0.0.0/8', '169.254.0.0/16', '172.16.0.0/12', '192.0.0.0/24'],
  ...['192.168.0.0/16', '198.18.0.0/15', '224.0.0.0/3', '::/96', '64:ff9b::/32', '2001::/32', '2002::/16', 'fc00::/6'],
];
const familyOf = (address: string): 'ipv4' | 'ipv6' => (address.includes(':') ? 'ipv6' : 'ipv4');
let ranges: BlockList | undefined;

function isPrivate(address: string): boolean {
  if (!ranges) {
    ranges = new BlockList();
    for (const [network, bits] of PRIVATE.map((range) => range.split('/') as [string, string]))
      ranges.addSubnet(network, Number(bits), familyOf(network));
  }
  return ranges.check(address, familyOf(address));
}

const refused = (host: string): Error =>
  new ForbiddenError(refusal(`reach ${host}, which is a private address`, 'private'));

/** Checks the addresses as the socket gets them, so a name cannot answer the check one way and the socket another. */
const publicLookup: LookupFunction = (host, options, done) =>
  lookup(host, { ...options, all: true }, (error, found) => {
    const first = error ? undefined : found[0];
    if (!first || found.some(({ address }) => isPrivate(address))) done(error ?? refused(host), '');
    else if (options.all) done(null, found);
    else done(null, first.address, first.family);
  });

/** The guard for a source or a destination. Returns undefined if it may reach any address. */
export function addressGuardFor(
  restricted: boolean | undefined,
  { private: allowed }: Allowance,
): AddressGuard | undefined {
  if (!restricted || allowed === true) return undefined;
  return async ({ host, hostname }) => {
    if (allowed && (allowed.includes(host) || allowed.includes(hostname))) return undefined;
    const name = unbracketed(hostname);
    // The host is checked here too, since a socket looks up no literal address, and behind a proxy none at all.
    const found = isIP(name) ? [{ address: name }] : await promisify(lookup)(name, { all: true });
    if (found.some(({ address }) => isPrivate(address))) throw refused(host);
    return publicLookup;
  };
}
