// The contract between a source connector and the replica that runs it.
import type { Batch } from '../repr/batch.ts';
import type { ErrorData } from '../repr/error.ts';
import type { Column } from '../repr/type.ts';

export interface SourceOutput {
  /** Only subsources have one. */
  readonly name?: string;
  readonly columns: readonly Column[];
  readonly appendOnly: boolean;
}

export interface SourceUpdate {
  /** 0 is the source itself; its subsources follow in the order in which they were described. */
  readonly output: number;
  readonly rows: Batch;
  /** Input that could not be decoded. Reads of the output fail while any of these stand. */
  readonly errors: readonly ErrorData[];
}

export type SourceStatus =
  { readonly status: 'starting' | 'running' | 'ended' } | { readonly status: 'stalled'; readonly error: string };

export interface SourceContext {
  /** The position of the last durable append, in the connector's own form; absent on the first run. */
  readonly position: string | undefined;
  /** The values of the secrets that the source's connection names, by id. */
  readonly secrets: ReadonlyMap<string, Uint8Array>;
  readonly filesRoot: string | undefined;
  /** Aborted when the source must stop. */
  readonly signal: AbortSignal;
  /**
   * Commits the updates at one time, together with the position that follows them. Resolves when there is room for
   * more, which may be before they are durable; appends are applied in order, or not at all from the first that fails.
   */
  append(updates: readonly SourceUpdate[], position: string): Promise<void>;
  report(status: SourceStatus): void;
}
