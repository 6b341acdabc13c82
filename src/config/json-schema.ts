// JSON Schemas for editors. They know the keys; values are left to `qss check`, since any may be a variable or a short form.
import type * as z from 'zod';
import { FORMS } from '../schema/fields.js';
import { settingsSchema, subscriptionSchema } from './schema.js';

interface JsonSchema {
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly additionalProperties?: JsonSchema | false;
  readonly items?: JsonSchema;
  readonly examples?: readonly unknown[];
}

/** One schema that takes each of the alternatives. A keyword concerns one type of value, so they can stand side by side. */
function merged(alternatives: readonly JsonSchema[]): JsonSchema {
  return alternatives.reduce((all, next) => {
    const properties = all.properties && next.properties && { ...all.properties, ...next.properties };
    return { ...all, ...next, ...(properties && { properties }) };
  }, {});
}

function describe(type: z.core.$ZodType): JsonSchema {
  const { def } = (type as z.core.$ZodTypes)._zod;
  for (let each: z.core.$ZodType | undefined = type; each; each = each._zod.parent) {
    const forms = FORMS.get(each);
    if (forms) return 'options' in forms ? { examples: forms.options } : merged(forms.types.map(describe));
  }
  if ('innerType' in def) return describe(def.innerType);
  switch (def.type) {
    case 'pipe':
      return describe(def.in._zod.def.type === 'transform' ? def.out : def.in);
    case 'object':
      return {
        properties: Object.fromEntries(Object.entries(def.shape).map(([key, value]) => [key, describe(value)])),
        additionalProperties: false,
      };
    case 'record':
      return { additionalProperties: describe(def.valueType) };
    case 'array':
      return { items: describe(def.element) };
    case 'boolean':
      return { examples: [true, false] };
    default:
      return {};
  }
}

export function jsonSchemaOf(kind: 'config' | 'subscription'): object {
  const subscription = describe(subscriptionSchema);
  const config = describe(settingsSchema);
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: kind === 'config' ? 'config/qss.yaml' : 'A qss subscription',
    ...(kind === 'config'
      ? { ...config, properties: { ...config.properties, subscriptions: { items: subscription } } }
      : subscription),
  };
}
