// One session's values of the variables. A change is undone if its transaction is rolled back.
import type { NameScope } from '../../catalog/names.ts';
import type { Role } from '../../catalog/objects.ts';
import { type Notice, SqlError } from '../../repr/error.ts';
import { keyOf, sessionParserOf, variableNamed } from './lookup.ts';
import type { SystemSettings } from './system-settings.ts';
import { bytesOf, identifiersOf, millisecondsOf } from './variable.ts';
import { MESSAGE_LEVELS, VARIABLES } from './variables.ts';

export interface SettingsOptions {
  readonly sessionId: number;
  readonly system: SystemSettings;
  readonly role: Role;
  /** The client's start-up parameters, which override the role's own settings. */
  readonly startup: ReadonlyMap<string, string>;
  /** The variables that report the session's state, by name. */
  readonly facts: ReadonlyMap<string, () => string>;
  notice(notice: Notice): void;
}

export class Settings implements NameScope {
  readonly sessionId: number;
  readonly roleId: string;
  /** The values that apply where the session has set none. */
  readonly system: SystemSettings;
  readonly #facts: SettingsOptions['facts'];
  /** The values that the session began with, and that RESET goes back to. */
  readonly #initial = new Map<string, string | null>();
  #committed = new Map<string, string | null>();
  /** The values set in this transaction. Those in `staged` outlive its commit, and those in `local` do not. */
  readonly #staged = new Map<string, string | null>();
  readonly #local = new Map<string, string | null>();
  readonly #reported = new Map<string, string>();
  #resultSize: { readonly text: string; readonly bytes: number } | undefined;
  #version = 0;
  #reportedVersion = -1;

  /** A start-up parameter that cannot be used is a warning, since drivers send them unasked. */
  constructor(options: SettingsOptions) {
    const { sessionId, system, role, startup, facts } = options;
    this.sessionId = sessionId;
    this.roleId = role.id;
    this.system = system;
    this.#facts = facts;
    for (const [key, value] of Object.entries(role.settings)) this.#staged.set(key, value);
    for (const [name, value] of startup) {
      try {
        this.setFromText(name, value, false);
      } catch (error) {
        const { condition, message } = SqlError.from(error);
        options.notice({
          severity: 'WARNING',
          condition,
          message: `the start-up parameter ${name} has no effect: ${message}`,
        });
      }
    }
    for (const [key, value] of this.#staged) this.#initial.set(key, value);
    this.endTransaction(true);
  }

  /** A number that rises whenever a value may have changed. */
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
    const text = this.get('max_result_size');
    if (this.#resultSize?.text !== text) this.#resultSize = { text, bytes: bytesOf(text) };
    return this.#resultSize.bytes;
  }

  wants({ severity }: Notice): boolean {
    return MESSAGE_LEVELS.indexOf(severity.toLowerCase()) >= MESSAGE_LEVELS.indexOf(this.get('client_min_messages'));
  }

  find(name: string): string | undefined {
    const key = keyOf(name);
    // RESET leaves a null, which hides the value in the layers beneath.
    const layer = [this.#local, this.#staged, this.#committed].find((values) => values.has(key));
    return this.#facts.get(key)?.() ?? layer?.get(key) ?? this.system.find(key);
  }

  get(name: string): string {
    return this.find(name) ?? variableNamed(name).initial;
  }

  /** Sets a variable, or resets it if no values are given. */
  set(name: string, values: readonly string[] | undefined, local: boolean): void {
    const key = keyOf(name);
    const parse = sessionParserOf(name);
    const value = values ? parse(values) : (this.#initial.get(key) ?? null);
    this.#local.delete(key);
    (local ? this.#local : this.#staged).set(key, value);
    this.#version++;
  }

  /** Sets a variable from one text, as a start-up message gives it. */
  setFromText(name: string, text: string, local: boolean): void {
    this.set(name, keyOf(name) === 'search_path' ? identifiersOf(text) : [text], local);
  }

  resetAll(): void {
    for (const key of new Set([this.#committed, this.#staged, this.#local].flatMap((layer) => [...layer.keys()])))
      this.set(key, undefined, false);
  }

  /** Returns a function that brings back the values as they are now, for ROLLBACK TO. */
  mark(): () => void {
    const saved = [this.#staged, this.#local].map((layer) => [layer, [...layer]] as const);
    return () => {
      for (const [layer, entries] of saved) {
        layer.clear();
        for (const [key, value] of entries) layer.set(key, value);
      }
      this.#version++;
    };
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
