// Messages about running sinks. Each kind begins with `sink-`.
import type { SinkDescription } from '../connectors/sink-kinds.ts';
import type { SinkStatistics, SinkStatus } from '../connectors/sink.ts';

export interface SinkStart {
  readonly kind: 'sink-start';
  /** The number of this run, which is one attempt to write the sink. */
  readonly run: number;
  readonly description: SinkDescription;
  readonly secrets: ReadonlyMap<string, Uint8Array>;
}

export type SinkCommand = SinkStart | { readonly kind: 'sink-stop'; readonly run: number };

export type SinkReport =
  /** Earlier runs are fenced, and the destination has every change up to `durable`, or nothing if that is undefined. */
  | { readonly kind: 'sink-opened'; readonly run: number; readonly durable: number | undefined }
  | { readonly kind: 'sink-committed'; readonly run: number; readonly time: number }
  | { readonly kind: 'sink-status'; readonly run: number; readonly status: SinkStatus }
  | { readonly kind: 'sink-statistics'; readonly run: number; readonly statistics: SinkStatistics }
  | { readonly kind: 'sink-failed'; readonly run: number; readonly error: string };
