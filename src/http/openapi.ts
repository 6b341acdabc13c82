import * as z from 'zod';
import type { Route } from './route.js';

const schemaOf = (type: z.ZodType): z.core.JSONSchema.BaseSchema => ({
  ...z.toJSONSchema(type, { io: 'input', unrepresentable: 'any' }),
  $schema: undefined,
});

function operation({
  method,
  path,
  summary,
  query,
  body,
  produces = 'application/json',
  status = 200,
  access,
}: Route): object {
  const { properties = {}, required = [] } = query ? schemaOf(query) : {};
  const content = body === 'raw' ? { '*/*': {} } : body && { 'application/json': { schema: schemaOf(body) } };
  return {
    operationId: method.toLowerCase() + path.replace(/\W+(\w)/g, (_, letter: string) => letter.toUpperCase()),
    summary,
    parameters: [
      ...[...path.matchAll(/:(\w+)/g)].map(([, name]) => ({
        name,
        in: 'path',
        required: true,
        schema: { type: 'string' },
      })),
      ...Object.entries(properties).map(([name, schema]) => ({
        name,
        in: 'query',
        required: required.includes(name),
        schema,
      })),
    ],
    ...(content && { requestBody: { content } }),
    ...(access && { security: access === 'public' ? [] : [{ token: [] }, { key: [] }] }),
    responses: {
      [status]: { description: 'Done.', ...(status !== 204 && { content: { [produces]: {} } }) },
      default: {
        description: 'It was refused, or failed.',
        content: { 'application/json': { schema: { $ref: '#/components/schemas/Error' } } },
      },
    },
  };
}

export function openApi(routes: readonly Route[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const each of routes)
    (paths[`/api${each.path.replace(/:(\w+)/g, '{$1}')}`] ??= {})[each.method.toLowerCase()] = operation(each);
  const error = {
    type: 'object',
    required: ['error'],
    properties: {
      error: { type: 'string' },
      offset: { type: 'integer', description: "Where in a query's text the fault is." },
    },
  };
  return {
    openapi: '3.1.0',
    info: { title: 'qss', version: '1' },
    security: [{ token: [] }],
    paths,
    components: {
      schemas: { Error: error },
      securitySchemes: { token: { type: 'http', scheme: 'bearer' }, key: { type: 'apiKey', in: 'query', name: 'key' } },
    },
  };
}
