// Builds one JavaScript function from lines of source. Nothing that a user wrote enters the source: values and
// functions are passed in as constants, and the lines hold only our own words, names that we made, and numbers.
import { readI64, readU64, write64, writeF32, writeF64 } from '../../repr/fixed.ts';
import { readBytes, readText, textBytesMax, writeText } from '../../repr/layout.ts';
import { compareBytes, copyBytes } from '../../repr/memory.ts';

/** Generated code may call these by name. */
const RUNTIME = {
  compareBytes,
  copyBytes,
  readBytes,
  readI64,
  readText,
  readU64,
  textBytesMax,
  write64,
  writeF32,
  writeF64,
  writeText,
};

type Factory = (runtime: typeof RUNTIME, constants: readonly unknown[]) => unknown;

/** Plans of the same shape share a factory, and with it whatever the JIT has already learned. */
const factories = new Map<string, Factory>();
const FACTORIES_MAX = 2000;

export class Code {
  readonly #lines: string[] = [];
  readonly #constants: unknown[] = [];
  #names = 0;

  line(source: string): void {
    this.#lines.push(source);
  }

  /** Wraps the lines that `body` adds in `head { … }`. */
  block(head: string, body: () => void): void {
    this.line(`${head} {`);
    body();
    this.line('}');
  }

  name(): string {
    return `v${this.#names++}`;
  }

  /** Declares a variable, and gives its name. */
  variable(initial: string): string {
    const name = this.name();
    this.line(`let ${name} = ${initial};`);
    return name;
  }

  constant(value: unknown): string {
    return `c${this.#constants.push(value) - 1}`;
  }

  /** The caller vouches that the lines make a function of type `F`. */
  build<F>(parameters: string): F {
    const source = [
      `'use strict'; const { ${Object.keys(RUNTIME).join(', ')} } = runtime;`,
      ...this.#constants.map((_, i) => `const c${i} = constants[${i}];`),
      `return (function generated(${parameters}) {`,
      this.#lines.join('\n'),
      '});',
    ].join('\n');
    let factory = factories.get(source);
    if (factory === undefined) {
      if (factories.size >= FACTORIES_MAX) factories.clear();
      // oxlint-disable-next-line typescript/no-implied-eval
      factory = new Function('runtime', 'constants', source) as Factory;
      factories.set(source, factory);
    }
    return factory(RUNTIME, this.#constants) as F;
  }
}
