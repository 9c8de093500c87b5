/** What a module exports as its `memory`. Growing it detaches every view of the old `buffer`. */
export interface WasmMemory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

export const WASM_PAGE_SIZE = 64 * 1024;

/** Node's own types leave it out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

/**
 * Starts a module that the build has made. Undefined where that cannot be done, so the caller needs a way in
 * JavaScript too: under `--jitless`, on a processor without SIMD, or under a cap on address space.
 */
export function startWasm<Exports>(base64: string, imports: object = {}): Exports | undefined {
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(base64, 'base64')), imports).exports as Exports;
  } catch {
    return undefined;
  }
}
