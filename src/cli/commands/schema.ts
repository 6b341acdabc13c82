import { jsonSchemaOf } from '../../config/json-schema.js';
import { print } from '../terminal.js';

export function schema(kind: Parameters<typeof jsonSchemaOf>[0]): void {
  print(JSON.stringify(jsonSchemaOf(kind), null, 2));
}
