/** The layer lies in the packet that an ICMP error quotes. */
export const QUOTED = 1;
/** It is an IP fragment or lies in one. */
export const FRAGMENT = 2;
/** The nearest length field declares more bytes than the packet had on the wire. */
export const INCOMPLETE = 4;
