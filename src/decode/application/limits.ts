/** No conversation is ever dropped. Those that come after this many are not followed, and so are undecided. */
export const MAX_FLOWS = 1 << 20;

/** The bytes that wait, in all connections together. A connection whose message would exceed it is undecided. */
export const MAX_PENDING_TCP_BYTES = 24 * 1024 * 1024;

/** A longer HTTP head is left to tshark, since each of its segments has us scan it anew. */
export const MAX_HEAD_LENGTH = 64 * 1024;

/** Of a DNS name. */
export const MAX_LABEL_LENGTH = 63;
