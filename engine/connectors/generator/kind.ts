import type { Origin } from '../../sql/ast/connector.ts';
import type { SourceKind } from '../source-kind.ts';
import { describeGenerator, generatorOutputs, type GeneratorSource, generatorTables } from './describe.ts';
import { generate } from './ticker.ts';

export const GENERATOR_SOURCE: SourceKind<Origin & { kind: 'load-generator' }, GeneratorSource> = {
  title: 'a load generator',
  clauses: ['a list of columns', 'FOR ALL TABLES'],
  describe({ from, tables }, _details, context) {
    const chosen = context.tables?.map(({ id }) => id) ?? [];
    const description = describeGenerator(from.generator, from.options, tables !== undefined, chosen);
    return { description, outputs: generatorOutputs(description) };
  },
  fixedTables: generatorTables,
  reader: async (source, context) => () => generate(source, context),
};
