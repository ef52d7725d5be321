// Steps over values that no column needs. What such a value holds cannot fail a message, as long as it is well formed.
import { checkNesting } from '../encoding.ts';
import type { AvroInput } from './input.ts';
import type { AvroType } from './parse.ts';

export function skip(type: AvroType, input: AvroInput): null {
  switch (type.kind) {
    case 'null':
      break;
    case 'boolean':
    case 'float':
    case 'double':
    case 'long':
      input[type.kind]();
      break;
    case 'int':
    case 'enum':
      input.int();
      break;
    case 'bytes':
    case 'string':
      input.take(input.int());
      break;
    case 'fixed':
      input.take(type.size);
      break;
    case 'union':
      return skip(input.pick(type.branches, 'a union'), input);
    case 'array':
    case 'map':
      input.blocks(() => {
        if (type.kind === 'map') input.take(input.int());
        skip(type.element, input);
      });
      break;
    case 'record':
      checkNesting(++input.depth);
      for (const field of type.fields) skip(field.type, input);
      input.depth--;
  }
  return null;
}
