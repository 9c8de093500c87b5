// Every position is an address in the module's memory. Nothing here checks bounds: the caller has.

export function byteAt(at: i32): i32 {
  return load<u8>(at);
}

export function u16At(at: i32): i32 {
  return (byteAt(at) << 8) | byteAt(at + 1);
}

/** Negative if the top bit is set. */
export function u32At(at: i32): i32 {
  const word = unalignedWordAt(at, 0);
  return rotl(word & 0xff00ff00, 8) | rotr(word & 0x00ff00ff, 8);
}

export function setByte(at: i32, byte: i32): void {
  store<u8>(at, byte);
}

/** In the module's own byte order. */
export function wordAt(address: i32, index: i32): i32 {
  return load<i32>(address + index * 4);
}

/** The same at any address, such as in a packet. The translation to JavaScript must be told of that. */
export function unalignedWordAt(address: i32, index: i32): i32 {
  return load<i32>(address + index * 4, 0, 1);
}

export function setWord(address: i32, index: i32, word: i32): void {
  store<i32>(address + index * 4, word);
}

export function allocate(size: i32): i32 {
  return heap.alloc(size) as i32;
}

export function allocateZeros(size: i32): i32 {
  const block = allocate(size);
  memory.fill(block, 0, size);
  return block;
}

/**
 * For the objects that every packet passes through. At a constant address, their fields are read and written with no
 * pointer to load first.
 */
export function initialise<Type>(target: Type, value: Type): void {
  memory.copy(changetype<usize>(target), changetype<usize>(value), offsetof<Type>());
}

/** Blocks that are freed together. Each gives its first word to the list. */
export class BlockList {
  private last: i32 = 0;

  add(block: i32): void {
    setWord(block, 0, this.last);
    this.last = block;
  }

  free(): void {
    while (this.last !== 0) {
      const block = this.last;
      this.last = wordAt(block, 0);
      heap.free(block);
    }
  }
}

/** Blocks that the items of this packet may still point into. They are freed before the next. */
export const retired = new BlockList();
