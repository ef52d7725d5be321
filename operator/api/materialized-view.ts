import { z } from 'zod';
import { anyObject, clusterReference, fields, itemFields, sqlName, unbuilt } from './fields.ts';

export const materializedViewSpec = fields({
  ...itemFields,
  cluster: clusterReference.default('quickstart'),
  query: z.string().min(1).describe('One query. An edit hydrates beside the old one, which serves until then.'),
  indexes: z
    .array(
      fields({
        columns: z.array(sqlName).min(1),
        name: sqlName.optional().describe('Defaults to <view>_<columns>_idx.'),
        cluster: clusterReference.optional(),
      }),
    )
    .default([]),
  grants: unbuilt(z.array(anyObject)),
});

export type MaterializedViewSpec = z.output<typeof materializedViewSpec>;
