// A commit, and its form in the log (docs/storage.md).
import type { Frame } from './frame.ts';
import type { Part, Segment } from './parts.ts';

export interface Append extends Part {
  readonly collection: string;
}

export interface Updates {
  readonly appends: readonly Append[];
  /** The updates that are in blobs already. */
  readonly segments: readonly (readonly [collection: string, segments: readonly Segment[]])[];
}

export interface Commit extends Updates {
  readonly time: number;
  /** A null value removes the entry. */
  readonly entries: readonly (readonly [key: string, value: unknown])[];
  /** The relations whose history is exact only from the given time on. */
  readonly since: readonly (readonly [relation: string, time: number])[];
  /** Only a checkpoint has this: the time up to which each relation's updates have been summed. */
  readonly summed?: readonly (readonly [relation: string, time: number])[];
  readonly dropped: readonly string[];
}

/** Attachment `i` of a record is a part of the collection `parts[i][0]`, at the time `parts[i][1]`. */
interface LogDocument extends Partial<Omit<Commit, 'time' | keyof Updates>> {
  readonly time: number;
  /** The commit's segments, under their name in format 1. */
  readonly runs?: Updates['segments'];
  readonly parts?: readonly (readonly [collection: string, time: number])[];
}

/** The record leaves out the lists that are empty. */
export function recordOf({ time, appends, segments, ...lists }: Commit): Frame<LogDocument> {
  const parts = appends.map((append) => [append.collection, append.time]);
  const filled = Object.entries({ ...lists, runs: segments, parts }).filter(([, list]) => list.length > 0);
  return { document: { time, ...Object.fromEntries(filled) }, attachments: appends.map((append) => append.batch) };
}

export function commitOf({ document, attachments }: Frame<unknown>): Commit {
  const { parts = [], runs: segments = [], ...lists } = document as LogDocument;
  const appends = parts.map(([collection, time], i) => ({ collection, time, batch: attachments[i] }));
  return { entries: [], since: [], dropped: [], ...lists, appends, segments };
}

export function segmentsOf({ segments }: Pick<Updates, 'segments'>): Segment[] {
  return segments.flatMap(([, list]) => list);
}

export function joinUpdates(all: readonly Updates[]): Updates {
  return { appends: all.flatMap(({ appends }) => appends), segments: all.flatMap(({ segments }) => segments) };
}
