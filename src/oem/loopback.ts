/** Whether the `hostname` of a URL names this machine. */
export const isLoopback = (hostname: string): boolean => /^(localhost|127\.[\d.]+|\[::1\])$/.test(hostname);

/** The `hostname` of a URL as a socket takes it: an IPv6 address without its brackets. */
export const unbracketed = (hostname: string): string => hostname.replace(/^\[|\]$/g, '');
