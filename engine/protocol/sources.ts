// Messages about running sources. Each kind begins with `source-`. A run's reports are carried out in order.
import type { UpstreamTable } from '../connectors/cdc/tables.ts';
import type { Secrets } from '../connectors/connection/credential.ts';
import type { SourceDescription } from '../connectors/source-kinds.ts';
import type { SourceStatistics, SourceStatus, TableMarks } from '../connectors/source.ts';
import type { Stored } from '../persist/parts.ts';
import type { TableShape } from './messages.ts';

export interface SourceStart {
  /** The number of this run, which is one attempt to read the source. */
  readonly run: number;
  readonly description: SourceDescription;
  readonly position: string | undefined;
  readonly marks: TableMarks;
  readonly resyncs: readonly number[];
  readonly secrets: Secrets;
}

export type SourceCommand =
  | { readonly kind: 'source-start'; readonly source: SourceStart }
  | { readonly kind: 'source-stop'; readonly run: number }
  /** An append is durable, or what was staged is stored, and there is room for more. */
  | { readonly kind: 'source-done'; readonly run: number; readonly request: number }
  | { readonly kind: 'source-reshape-refused'; readonly run: number; readonly output: number; readonly reason: string }
  | {
      readonly kind: 'source-stored';
      readonly run: number;
      readonly stored: readonly Stored[];
      readonly shape: TableShape | undefined;
    };

export interface SourceBatch {
  readonly output: number;
  readonly errors: boolean;
  readonly batch: Uint8Array;
}

export interface SourceAppend {
  readonly kind: 'source-append';
  readonly request: number;
  readonly batches: readonly SourceBatch[];
  readonly from: string | undefined;
  readonly to: string;
  readonly marks: TableMarks;
  readonly joining: readonly number[];
}

/** The reports that store something or read it, and so are carried out in order. */
export type SourceRequest =
  | SourceAppend
  | {
      readonly kind: 'source-stage';
      readonly request: number;
      readonly batches: readonly SourceBatch[];
      readonly isAside: boolean;
    }
  | { readonly kind: 'source-discard'; readonly asideFor: number | undefined }
  /** Asks for an output's contents. Their blobs are kept until `source-read-end`. */
  | { readonly kind: 'source-read'; readonly output: number }
  | { readonly kind: 'source-read-end' }
  | { readonly kind: 'source-reshape'; readonly output: number; readonly table: UpstreamTable };

export type SourceRunReport =
  | SourceRequest
  | { readonly kind: 'source-status'; readonly status: SourceStatus; readonly output: number | undefined }
  | { readonly kind: 'source-statistics'; readonly statistics: SourceStatistics };

export type SourceReport = SourceRunReport & { readonly run: number };
