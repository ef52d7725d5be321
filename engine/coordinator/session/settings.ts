// One session's values of the variables. A change is undone if its transaction is rolled back.
import type { NameScope } from '../../catalog/names.ts';
import type { Store } from '../../persist/store.ts';
import { type Notice, SqlError } from '../../repr/error.ts';
import { settingKey } from '../entries.ts';
import { bytesOf, identifiersOf, MESSAGE_LEVELS, millisecondsOf, VARIABLES, type Variable } from './variables.ts';

export class Settings implements NameScope {
  readonly sessionId: number;
  readonly #store: Store;
  /** What the session began with, and RESET goes back to. */
  readonly #initial = new Map<string, string | null>();
  #committed = new Map<string, string | null>();
  /** Set in this transaction: `staged` outlives it, and `local` does not. */
  readonly #staged = new Map<string, string | null>();
  readonly #local = new Map<string, string | null>();
  readonly #reported = new Map<string, string>();
  #version = 0;
  #reportedVersion = -1;

  /** A start-up parameter that cannot be used is a warning, since drivers send them unasked. */
  constructor(sessionId: number, store: Store, startup: ReadonlyMap<string, string>, notice: (notice: Notice) => void) {
    this.sessionId = sessionId;
    this.#store = store;
    for (const [name, value] of startup) {
      try {
        this.set(name, name === 'search_path' ? identifiersOf(value) : [value], false);
      } catch (error) {
        const { condition, message } = SqlError.from(error);
        notice({ severity: 'WARNING', condition, message: `the start-up parameter ${name} has no effect: ${message}` });
      }
    }
    for (const [key, value] of this.#staged) this.#initial.set(key, value);
    this.endTransaction(true);
  }

  /** Changes whenever a value may have. */
  get version(): number {
    return this.#version;
  }

  get database(): string {
    return this.get('database');
  }

  get searchPath(): string[] {
    return identifiersOf(this.get('search_path'));
  }

  get timeoutMs(): number {
    return millisecondsOf(this.get('statement_timeout'));
  }

  get resultBytesMax(): number {
    return bytesOf(this.get('max_result_size'));
  }

  wants({ severity }: Notice): boolean {
    return MESSAGE_LEVELS.indexOf(severity.toLowerCase()) >= MESSAGE_LEVELS.indexOf(this.get('client_min_messages'));
  }

  find(name: string): string | undefined {
    const key = name.toLowerCase();
    // A null, left by RESET, hides what lies beneath it.
    const layer = [this.#local, this.#staged, this.#committed].find((values) => values.has(key));
    return layer?.get(key) ?? systemSetting(this.#store, key);
  }

  get(name: string): string {
    return this.find(name) ?? variableNamed(name).initial;
  }

  /** Without values, resets it. */
  set(name: string, values: readonly string[] | undefined, local: boolean): void {
    const key = name.toLowerCase();
    const variable = variableNamed(name);
    if (variable.parse === undefined || variable.scope === 'system')
      throw new SqlError('cant_change_runtime_param', `parameter "${name}" cannot be changed`);
    const value = values ? variable.parse(values, variable.name) : (this.#initial.get(key) ?? null);
    this.#local.delete(key);
    (local ? this.#local : this.#staged).set(key, value);
    this.#version++;
  }

  endTransaction(committed: boolean): void {
    if (this.#staged.size + this.#local.size === 0) return;
    if (committed) this.#committed = new Map([...this.#committed, ...this.#staged]);
    this.#staged.clear();
    this.#local.clear();
    this.#version++;
  }

  takeChanged(): [name: string, value: string][] {
    if (this.#reportedVersion === this.#version) return [];
    this.#reportedVersion = this.#version;
    const changed = [...VARIABLES.values()].filter(
      ({ name, reported }) => reported && this.#reported.get(name) !== this.get(name),
    );
    for (const { name } of changed) this.#reported.set(name, this.get(name));
    return changed.map(({ name }) => [name, this.get(name)]);
  }
}

/** The value for sessions that have not set the variable. */
export function systemSetting(store: Store, key: string): string | undefined {
  return (store.entries.get(settingKey(key)) as string | undefined) ?? VARIABLES.get(key)?.initial;
}

export function variableNamed(name: string): Variable {
  const variable = VARIABLES.get(name.toLowerCase());
  if (variable) return variable;
  throw new SqlError('undefined_object', `unrecognized configuration parameter "${name}"`, {
    hint: 'SHOW ALL lists them.',
  });
}
