// The part of WebAssembly's JavaScript interface that is used here. TypeScript declares it only together with the DOM.

export interface Memory {
  readonly buffer: ArrayBufferLike;
  grow(pages: number): number;
}

export interface Module {
  readonly [Symbol.toStringTag]: 'WebAssembly.Module';
}

interface Api {
  readonly Memory: new (limits: { initial: number; maximum: number; shared: boolean }) => Memory;
  readonly Module: new (bytes: Uint8Array) => Module;
  readonly Instance: new <Exports>(module: Module, imports?: object) => { readonly exports: Exports };
  validate(bytes: Uint8Array): boolean;
}

/** Node.js has none with `--jitless`. */
export const { WebAssembly } = globalThis as unknown as { WebAssembly: Api };
