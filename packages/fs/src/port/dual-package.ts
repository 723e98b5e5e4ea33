// Guards against the dual-package hazard: one program may load both the ES module build and the
// CommonJS build, and pass objects from one to the other.

/** Returns a singleton that all loaded builds share. Its shape must therefore never change. */
export function sharedByBuilds<T extends object>(name: string, initial: T): T {
  const home = globalThis as Record<symbol, T | undefined>;
  return (home[Symbol.for(`treeport.${name}`)] ??= initial);
}

/**
 * Makes `instanceof` also accept the other build's class of this name. Subclasses are unaffected.
 */
export function recogniseAcrossBuilds(type: { readonly prototype: object }, name: string): void {
  const mark = Symbol.for(`treeport.${name}`);
  Object.defineProperty(type.prototype, mark, { value: true });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: unknown, value: unknown) {
      if (this !== type) return Function.prototype[Symbol.hasInstance].call(this, value);
      return typeof value === 'object' && value !== null && mark in value;
    },
  });
}
