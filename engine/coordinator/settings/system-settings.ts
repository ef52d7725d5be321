// What the store says about the whole environment: its id, and the variables that ALTER SYSTEM has set.
import { VARIABLES } from './variables.ts';

export const ENVIRONMENT_KEY = 'environment';

/** The key of the entry that holds a variable's value, if ALTER SYSTEM has set one. */
export function settingKey(name: string): string {
  return `setting/${name}`;
}

/** The keys are built once, because some variables are read for every statement. */
const ENTRY_KEYS = new Map(Array.from(VARIABLES.keys(), (key) => [key, settingKey(key)]));

export class SystemSettings {
  readonly #entries: ReadonlyMap<string, unknown>;

  constructor(entries: ReadonlyMap<string, unknown>) {
    this.#entries = entries;
  }

  get environmentId(): string {
    return this.#entries.get(ENVIRONMENT_KEY) as string;
  }

  /** A variable's value for sessions that have not set it, or undefined if there is no such variable. */
  find(key: string): string | undefined {
    const stored = this.#entries.get(ENTRY_KEYS.get(key) ?? settingKey(key)) as string | undefined;
    return stored ?? VARIABLES.get(key)?.initial;
  }

  text(key: string): string {
    return this.find(key) ?? '';
  }

  count(key: string): number {
    return Number(this.find(key));
  }

  /** Whether ALTER SYSTEM has given the variable a value. */
  isSet(key: string): boolean {
    return this.#entries.has(settingKey(key));
  }
}
