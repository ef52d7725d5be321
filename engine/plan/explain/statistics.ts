// What a running operator reports for EXPLAIN ANALYZE.
export interface OperatorStatistics {
  /** The rows in its output now. */
  readonly rows: number;
  readonly bytes: number;
  /** Its own time since it started, without its inputs'. */
  readonly elapsedMs: number;
  /** The changes that it has given since it started, with those that were later taken back. */
  readonly updates: number;
  /** For a join, the pairs of rows with equal keys that it has looked at, whether or not they matched. */
  readonly pairsTested: number;
  /** It is a join that runs as part of the one above it, which has the figures of both. */
  readonly isFused?: boolean;
}
