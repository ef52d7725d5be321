import type { TypeName } from '../ast/expression.ts';
import { type PrintOptions, printObjectName } from './names.ts';

export function printTypeName(type: TypeName, options: PrintOptions): string {
  switch (type.kind) {
    case 'named': {
      const name = printObjectName(type.name, options);
      // Without quotes, these would be read as bpchar.
      const safeName = name === 'char' || name === 'character' ? `"${name}"` : name;
      return type.modifiers.length > 0 ? `${safeName}(${type.modifiers.join(', ')})` : safeName;
    }
    case 'array':
      return `${printTypeName(type.element, options)}[]`;
    case 'list':
      return `${printTypeName(type.element, options)} list`;
    case 'map':
      return `map[${printTypeName(type.key, options)} => ${printTypeName(type.value, options)}]`;
  }
}
