// The numbers that the decoders in `assembly/` and the code that calls them agree on.

// What a packet's last layer is.
export const OVER_TCP = 0;
export const OVER_UDP = 1;
export const OVER_NEITHER = 2;

// What Wireshark tries on a port.
/** No dissector is registered, so only heuristics are tried. */
export const UNCLAIMED = 0;
/** One that is not decoded here. It may turn a payload down, and may announce other conversations. */
export const FOREIGN = 1;
/** One that takes every payload, holds none of our fields, and announces nothing. */
export const QUIET = 2;
export const AS_DNS = 3;
export const AS_MDNS = 4;
export const AS_LLMNR = 5;
export const AS_DHCP = 6;
export const AS_SSDP = 7;
export const AS_RTP = 8;
export const AS_TLS = 9;
export const AS_HTTP = 10;
/** A protocol of the rule set's own. */
export const AS_OWN = 11;

// How a packet ends.
/** It has none of the fields that rules name, and Wireshark would find none. */
export const WITHOUT_FIELDS = 0;
/** It has some, and Wireshark would find no more. */
export const WITH_FIELDS = 1;
export const WITH_UNDECIDED = 2;

// The words of the summary, which describes the last packet.
export const PACKET_NUMBER = 0;
export const ITEM_COUNT = 1;
export const ITEM_LIST = 2;
/** Families. */
export const UNDECIDED_FAMILIES = 3;
/** The fields that are undecided by themselves, a word each. */
export const UNDECIDED_COUNT = 4;
export const UNDECIDED_LIST = 5;
/** A text, or 0. It follows the name of `REASON_FIELD` unless that is -1, and may hold `{placeholders}`. */
export const REASON = 6;
export const REASON_FIELD = 7;
export const REASON_NUMBER = 8;
/** A text, and the packet that it is about: why conversations are no longer followed. */
export const LOSS = 9;
export const LOSS_NUMBER = 10;
/** A text, or 0: why the payload may hold packets. */
export const TUNNEL_REASON = 11;
/** After `skipRecords`: how many packets lie before the record that it gave. */
export const SKIPPED_TO = 12;
export const SUMMARY_WORDS = 13;

// The words of an item. Positions are addresses.
/** The field's index in `APPLICATION_FIELDS`. */
export const FIELD = 0;
export const PLACE = 1;
export const LAYER = 2;
export const START = 3;
export const END = 4;
export const MASK = 5;
export const NUMBER = 6;
export const FROM = 7;
export const TO = 8;
export const ITEM_WORDS = 9;

// Where an item lies.
export const IN_PACKET = 0;
export const REASSEMBLED = 1;
export const GENERATED = 2;
/** It is a text that only some releases of Wireshark list. */
export const POSSIBLE = 3;

/** In a DNS name, a length byte from this up starts a pointer. */
export const POINTER = 0xc0;

// What the readers of a DNS message's parts give in place of an address.
export const MALFORMED = -1;
export const UNKNOWN_TYPE = -2;

// The words of a layout for `skipRecords`, which its tests follow. Offsets count from the packet's start.
export const TRANSPORT = 0;
export const TRANSPORT_LAYER = 1;
export const HEADER_OFFSET = 2;
export const SOURCE_OFFSET = 3;
export const ADDRESS_SIZE = 4;
/** The IP layer ends at the two bytes here, plus the next word. */
export const LENGTH_OFFSET = 5;
export const LENGTH_PLUS = 6;
export const TEST_COUNT = 7;
export const LAYOUT_WORDS = 8;

// The words of a test, which reads four bytes as a little-endian number.
export const TEST_OFFSET = 0;
export const TEST_MASK = 1;
export const TEST_VALUE = 2;
export const TEST_WORDS = 3;

/** In `suspectPorts`, for a UDP port after which neither a higher port nor a heuristic is tried. No protocol has this id. */
export const TAKES_EVERY_DATAGRAM = 253;
