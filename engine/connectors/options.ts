import type { Item } from '../catalog/objects.ts';
import type { Resolver } from '../catalog/resolver.ts';
import { notSupported, SqlError } from '../repr/error.ts';
import type { Option, OptionValue } from '../sql/ast/statement.ts';

/** A value that is written in the statement, or kept in a secret. */
export type Credential = { readonly text: string } | { readonly secretId: string };

const BOOLEANS = new Map([
  ['true', true],
  ['on', true],
  ['false', false],
  ['1', true],
  ['off', false],
  ['0', false],
]);

function textOf(value: OptionValue | undefined): string | undefined {
  if (value?.kind === 'string' || value?.kind === 'number') return value.text;
  return value?.kind === 'name' && value.name.parts.length === 1 ? value.name.parts[0] : undefined;
}

/** Refuses every option that is not `known`. `unbuilt` lists those that the dialect has and we do not. */
export function checkOptionNames(
  options: readonly Option[],
  owner: string,
  known: readonly string[],
  unbuilt: readonly string[],
): void {
  const seen = new Set<string>();
  for (const { name, position } of options) {
    if (unbuilt.includes(name)) throw notSupported(`the option ${name} of ${owner}`, position);
    if (!known.includes(name)) {
      const hint = known.length > 0 ? `The options are ${known.join(', ')}.` : undefined;
      throw new SqlError('syntax_error', `${owner} has no option ${name}`, { position, hint });
    }
    if (seen.has(name)) throw new SqlError('syntax_error', `${name} specified more than once`, { position });
    seen.add(name);
  }
}

/** A statement's options, read by name. Each reader gives nothing if the option is absent. */
export class Options<Name extends string> {
  readonly #byName: ReadonlyMap<string, Option>;

  constructor(options: readonly Option[], owner: string, known: readonly Name[], unbuilt: readonly string[] = []) {
    checkOptionNames(options, owner, known, unbuilt);
    this.#byName = new Map(options.map((option) => [option.name, option]));
  }

  has(name: Name): boolean {
    return this.#byName.has(name);
  }

  /** Whether its value is that word. */
  is(name: Name, word: string): boolean {
    return textOf(this.#byName.get(name)?.value)?.toUpperCase() === word;
  }

  invalid(name: Name, requirement: string): SqlError {
    const position = this.#byName.get(name)?.position;
    return new SqlError('invalid_parameter_value', `${name} ${requirement}`, { position });
  }

  text(name: Name): string | undefined {
    return this.#read(name, 'a string', textOf);
  }

  texts(name: Name): string[] | undefined {
    return this.#read(name, 'a list of strings', (value) => {
      const texts = (value?.kind === 'list' ? value.items : [value]).map(textOf);
      return texts.length > 0 && texts.every((text) => text !== undefined) ? texts : undefined;
    });
  }

  choice<Choice extends string>(name: Name, choices: readonly Choice[]): Choice | undefined {
    return this.#read(name, `one of ${choices.join(', ')}`, (value) =>
      choices.find((choice) => choice === textOf(value)?.toUpperCase()),
    );
  }

  boolean(name: Name): boolean | undefined {
    return this.#read(name, 'true or false', (value) => {
      if (value === undefined) return true;
      return value.kind === 'boolean' ? value.value : BOOLEANS.get(textOf(value)?.toLowerCase() ?? '');
    });
  }

  number(name: Name, min: number, max: number): number | undefined {
    return this.#read(name, `a number from ${min} to ${max}`, (value) => {
      const number = Number(textOf(value) || Number.NaN);
      return number >= min && number <= max ? number : undefined;
    });
  }

  count(name: Name): number | undefined {
    return this.#read(name, 'a whole number that is not negative', (value) =>
      /^\d{1,15}$/.test(textOf(value) ?? '') ? Number(textOf(value)) : undefined,
    );
  }

  item(name: Name, catalog: Resolver): Item | undefined {
    return this.#read(name, 'a name', (value) => (value?.kind === 'name' ? catalog.item(value.name) : undefined));
  }

  secret(name: Name, catalog: Resolver): Credential | undefined {
    return this.#read(name, 'a secret, written SECRET name', (value) => {
      if (value?.kind !== 'secret') return undefined;
      const item = catalog.item(value.name);
      return item.kind === 'secret' ? { secretId: item.id } : undefined;
    });
  }

  textOrSecret(name: Name, catalog: Resolver): Credential | undefined {
    if (this.#byName.get(name)?.value?.kind === 'secret') return this.secret(name, catalog);
    const text = this.text(name);
    return text === undefined ? undefined : { text };
  }

  #read<T>(name: Name, expected: string, convert: (value: OptionValue | undefined) => T | undefined): T | undefined {
    const option = this.#byName.get(name);
    if (option === undefined) return undefined;
    const converted = convert(option.value);
    if (converted === undefined) throw this.invalid(name, `must be ${expected}`);
    return converted;
  }
}
