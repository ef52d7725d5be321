import { z } from 'zod';
import { deletionPolicy, fields, quantity, resourceName, unbuilt } from './fields.ts';

export const environmentSpec = fields({
  image: z.string().min(1).optional().describe("The image of the engine's pods. Defaults to the operator's."),
  storage: fields({
    volume: fields({
      size: quantity.default('10Gi'),
      storageClassName: resourceName.optional(),
    })
      .prefault({})
      .describe("The coordinator's volume, which holds all data. It cannot be changed later."),
    postgres: unbuilt(),
    s3: unbuilt(),
  }).prefault({}),
  deletionPolicy: deletionPolicy.default('Retain').describe('Whether deleting the Environment deletes its volume.'),
});

export type EnvironmentSpec = z.output<typeof environmentSpec>;
