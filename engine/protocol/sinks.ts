// Messages about running sinks. Each kind begins with `sink-`.
import type { SinkDescription } from '../connectors/sink-kinds.ts';
import type { SinkCut, SinkStatistics, SinkStatus } from '../connectors/sink.ts';

export interface SinkStart {
  readonly kind: 'sink-start';
  /** The number of this run, which is one attempt to write the sink. */
  readonly run: number;
  readonly description: SinkDescription;
  readonly secrets: ReadonlyMap<string, Uint8Array>;
  readonly isRetry: boolean;
}

export interface SinkFailure {
  readonly error: string;
  /** Whether the cause is one row that cannot be written. */
  readonly isOfRow?: boolean;
  /** Whether the destination was sent messages that were then not committed. */
  readonly hasAborted?: boolean;
}

export type SinkCommand = SinkStart | { readonly kind: 'sink-stop'; readonly run: number };

export type SinkReport =
  /** Earlier runs are fenced, and the destination has every change up to `durable`, or nothing if that is undefined. */
  | {
      readonly kind: 'sink-opened';
      readonly run: number;
      readonly durable: number | undefined;
      readonly cuts: readonly SinkCut[];
    }
  | { readonly kind: 'sink-committed'; readonly run: number; readonly time: number | undefined }
  | { readonly kind: 'sink-status'; readonly run: number; readonly status: SinkStatus }
  | { readonly kind: 'sink-statistics'; readonly run: number; readonly statistics: SinkStatistics }
  | ({ readonly kind: 'sink-failed'; readonly run: number } & SinkFailure);
