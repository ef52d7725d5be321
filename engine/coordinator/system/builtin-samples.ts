// The rows about built-in columns, types and functions. They are many, so they are built only when first read.
import { isRelation } from '../../catalog/objects.ts';
import { builtinTypeRows, functionRows } from '../../catalog/system/builtin-rows.ts';
import { columnRows } from '../../catalog/system/objects.ts';
import { BUILTINS } from './builtins.ts';
import type { Sample } from './sampler.ts';

export const BUILTIN_SAMPLES: readonly Sample[] = [
  {
    relations: ['mz_columns'],
    isConstant: true,
    take: (facts) => facts.set('system columns', BUILTINS.filter(isRelation).flatMap(columnRows)),
  },
  {
    relations: ['mz_types', 'freshet_builtin_types'],
    isConstant: true,
    take: (facts) => facts.set('built-in types', builtinTypeRows()),
  },
  { relations: ['mz_functions'], isConstant: true, take: (facts) => facts.set('functions', functionRows()) },
];
