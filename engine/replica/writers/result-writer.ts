// Sends a job's output to a client once, as the result of a query.
import { collect } from '../../dataflow/operators/let.ts';
import { sorted } from '../../dataflow/sort.ts';
import { RowCounts } from '../../dataflow/state/row-counts.ts';
import { compileTotalOrder } from '../../expr/codegen/order.ts';
import type { Finishing } from '../../plan/physical.ts';
import type { Batch } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';
import type { Type } from '../../repr/type.ts';
import { ALWAYS_SORTED_ROWS, type Send, type OutputWriter, sendBatches, throwIfAny, type Work } from './writer.ts';

const ROW_OVERHEAD_BYTES = 12;

/** Counts each row as often as the client would be sent it. */
function bytesOfCopies({ offsets, diffs, length }: Batch): number {
  let bytes = 0;
  for (let i = 0; i < length; i++) bytes += diffs[i] * (ROW_OVERHEAD_BYTES + offsets[i + 1] - offsets[i]);
  return bytes;
}

function resultTooLarge(bytesMax: number): SqlError {
  return new SqlError('program_limit_exceeded', `the result exceeds max_result_size (${bytesMax} bytes)`);
}

export interface ResultOptions {
  readonly types: readonly Type[];
  readonly order: Finishing['order'];
  readonly bytesMax: number;
  /** Whether no row and no error can be retracted within the step. */
  readonly monotone: boolean;
}

export function resultWriter(
  id: string,
  { types, order, bytesMax, monotone }: ResultOptions,
  send: Send,
): OutputWriter {
  return {
    due: Infinity,
    *write(time, rows, errors): Work {
      const counts = new RowCounts();
      let bytes = 0;
      for (const batch of rows) {
        counts.addBatch(batch);
        bytes += bytesOfCopies(batch);
        if (bytes > bytesMax) throw resultTooLarge(bytesMax);
        if (monotone) throwIfAny(errors);
        yield;
      }
      throwIfAny(errors);
      const batches: Batch[] = yield* collect(counts.batches());
      if (batches.some((batch) => batch.retractions() > 0)) {
        throw new SqlError('data_exception', 'the result has rows that were retracted more often than added');
      }
      const sorts = counts.size > 1 && (order.length > 0 || counts.size <= ALWAYS_SORTED_ROWS);
      yield* sendBatches(send, id, time, sorts ? sorted(batches, compileTotalOrder(types, order)) : batches);
      send({ kind: 'complete', id, time });
    },
  };
}
