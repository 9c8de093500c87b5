export interface Progress {
  files: number;
  totalFiles: number;
  bytes: number;
  totalBytes: number;
}

/** A count of bytes that several threads add to. */
export function newMeter(): BigInt64Array {
  return new BigInt64Array(new SharedArrayBuffer(BigInt64Array.BYTES_PER_ELEMENT));
}

export function readMeter(meter: BigInt64Array): number {
  return Number(Atomics.load(meter, 0));
}

/** Gives a function to tell how far a file has been read. However often it is read, it adds its size once. */
export function meterFile(meter: BigInt64Array, size: number, onAdvance?: () => void): (position: number) => void {
  let counted = 0;
  return (position) => {
    const reached = Math.min(position, size);
    if (reached <= counted) return;
    Atomics.add(meter, 0, BigInt(reached - counted));
    counted = reached;
    onAdvance?.();
  };
}
