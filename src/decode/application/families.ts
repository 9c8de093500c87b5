// A family is the fields that one decoder finds, and that are undecided together. Each is a bit.

export const DNS = 1;
export const TLS = 2;
export const HTTP = 4;
export const DHCP = 8;
export const RTP = 16;
export const TCP_FLOW = 32;
export const UDP_FLOW = 64;
/** A rule set's own protocols. */
export const OWN = 128;
/** Each of these can carry the others, so they are followed together. */
export const ON_TCP = DNS | TLS | HTTP;
export const MESSAGES = ON_TCP | DHCP | RTP;
/** These depend on earlier packets. */
export const STATEFUL = ON_TCP | RTP | TCP_FLOW | UDP_FLOW;
export const EVERYTHING = MESSAGES | TCP_FLOW | UDP_FLOW | OWN;
