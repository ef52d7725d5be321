import type { Origin } from '../../sql/ast/connector.ts';
import type { SourceKind } from '../source-kind.ts';
import { describeGenerator, type GeneratorSource, generatorOutputs } from './describe.ts';
import { generate } from './ticker.ts';

export const GENERATOR_SOURCE: SourceKind<Origin & { kind: 'load-generator' }, GeneratorSource> = {
  title: 'a load generator',
  clauses: ['a list of columns', 'FOR ALL TABLES'],
  describe({ from, tables }) {
    const description = describeGenerator(from.generator, from.options, tables !== undefined);
    return { description, outputs: generatorOutputs(description) };
  },
  reader: async (source, context) => () => generate(source, context),
};
