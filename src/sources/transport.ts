// What a transport is. To add one, write a file in transports/ and export it from transports/index.ts.
import type { Descriptor, SettingTable, ValuesOf } from '../schema/descriptor.js';
import type { FetchContext, Fetched } from './body.js';

export type Fetch<S extends SettingTable> = (settings: ValuesOf<S>, context: FetchContext) => Promise<Fetched>;

/** Replaces each `{dimension}` within a setting by one world's value, which `encode` may escape. */
export type FillDimensions = <T>(setting: T, encode?: (value: string) => string) => T;

/** A transport's descriptor. The setting that is named like the transport chooses it. */
export interface Transport<S extends SettingTable = SettingTable> extends Descriptor<S, Fetch<S>> {
  /** Names the source in messages, with no secret in it. */
  describe(settings: ValuesOf<S>): string;
  /** The settings that may hold a `{dimension}`, filled in for one world. */
  inWorld?(settings: ValuesOf<S>, fill: FillDimensions): Partial<ValuesOf<S>>;
}

/** Infers the types of a transport's settings for its functions. */
export const defineTransport = <S extends SettingTable>(transport: Transport<S>): Transport<S> => transport;

export function withoutLogin(url: string): string {
  return url.replace(/(?<=\/\/)[^/]*@/, '');
}
