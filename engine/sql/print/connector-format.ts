import type { CreateSink, CreateSource, Format, ReaderStrategy, RegistryFormat, SchemaDoc } from '../ast/connector.ts';
import { quoteLiteral } from '../quote.ts';
import {
  keywordsOf,
  nameClause,
  printColumnNames,
  printDottedName,
  printOption,
  printOptions,
  type PrintOptions,
  words,
} from './names.ts';

export function printFormats({ format, keyFormat }: CreateSource | CreateSink, options: PrintOptions): string {
  return words(
    keyFormat && `KEY FORMAT ${printFormat(keyFormat, options)} VALUE`,
    format && `FORMAT ${printFormat(format, options)}`,
  );
}

function printFormat(format: Format, options: PrintOptions): string {
  switch (format.kind) {
    case 'regex':
      return `REGEX ${quoteLiteral(format.pattern)}`;
    case 'csv': {
      const { columns, delimiter } = format;
      const shape = typeof columns === 'number' ? `${columns} COLUMNS` : words('HEADER', printColumnNames(columns));
      return words('CSV WITH', shape, delimiter !== undefined && `DELIMITED BY ${quoteLiteral(delimiter)}`);
    }
    case 'inline-avro':
      return words('AVRO USING SCHEMA', quoteLiteral(format.schema), printOptions('', format.options, options));
    case 'inline-protobuf':
      return `PROTOBUF MESSAGE ${quoteLiteral(format.message)} USING SCHEMA ${quoteLiteral(format.schema)}`;
    case 'json-schema':
      return words('JSON', nameClause('USING CONFLUENT SCHEMA REGISTRY CONNECTION', format.registry, options));
    case 'avro':
    case 'protobuf':
      return printRegistryFormat(format, options);
    default:
      return keywordsOf(format.kind);
  }
}

function printRegistryFormat(format: RegistryFormat, options: PrintOptions): string {
  const { key, value } = format.strategies;
  const items = [...format.options.map((option) => printOption(option, options)), ...format.docs.map(printDoc)];
  return words(
    keywordsOf(format.kind),
    nameClause('USING CONFLUENT SCHEMA REGISTRY CONNECTION', format.registry, options),
    items.length > 0 && `(${items.join(', ')})`,
    key && `KEY STRATEGY ${printStrategy(key)}`,
    value && `VALUE STRATEGY ${printStrategy(value)}`,
  );
}

function printDoc({ side, on, parts, text }: SchemaDoc): string {
  return words(side?.toUpperCase(), 'DOC ON', on.toUpperCase(), printDottedName(parts), '=', quoteLiteral(text));
}

function printStrategy(strategy: ReaderStrategy): string {
  if (strategy.kind === 'id') return `ID ${strategy.id}`;
  return strategy.kind === 'inline' ? `INLINE ${quoteLiteral(strategy.schema)}` : 'LATEST';
}
