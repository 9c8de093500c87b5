/** A UDP or TCP payload as it was before a patch. Offsets count from its start. */
export interface Payload {
  /** What the capture holds of it. */
  bytes: Buffer;
  /** On the wire. */
  length: number;
  isTcp: boolean;
  ports: readonly number[];
  /** Where the patch starts. */
  at: number;
}

/** Bytes under a value that takes a key to make. */
export interface KeyedPart {
  /** For the message, such as "RADIUS's authenticator". */
  what: string;
  start: number;
  end: number;
  /** Where that value lies. Without one, it is the tag at the end of encrypted data. */
  value?: [start: number, end: number];
}

/** Adds the keyed parts of a payload, if it has the form of one protocol. */
export type PartFinder = (payload: Payload, parts: KeyedPart[]) => void;

export function isOnPort({ ports }: Payload, known: readonly number[]): boolean {
  return known.includes(ports[0]) || known.includes(ports[1]);
}
