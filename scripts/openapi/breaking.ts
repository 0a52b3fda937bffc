/** Finds what would break a client that was written against an older OpenAPI document. */

export interface Schema {
  $ref?: string;
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  required?: string[];
  properties?: Record<string, Schema>;
  patternProperties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
  [keyword: string]: unknown;
}

interface Body {
  required?: boolean;
  content?: Record<string, { schema?: Schema }>;
}

interface Operation {
  operationId?: string;
  "x-access"?: string;
  parameters?: { in: string; name: string; required?: boolean; schema: Schema }[];
  requestBody?: Body;
  responses: Record<string, Body>;
}

export interface OpenApi {
  paths: Record<string, Record<string, Operation>>;
  components?: { schemas?: Record<string, Schema> };
}

/** A request may come to allow more, and a response to promise more. */
type Direction = "request" | "response";
/** Each yields "place: what changed". */
type Changes = Generator<string>;

const ACCESS = ["public", "read", "write", "admin"];
const LOWER_BOUNDS = ["minimum", "exclusiveMinimum", "minLength", "minItems"];
const UPPER_BOUNDS = ["maximum", "exclusiveMaximum", "maxLength", "maxItems"];
const EXACT_RULES = ["pattern", "format", "multipleOf", "uniqueItems"];

const valuesOf = (schema: Schema): unknown[] | undefined =>
  "const" in schema ? [schema.const] : schema.enum;

function typeOf(schema: Schema): string | undefined {
  const [value] = valuesOf(schema) ?? [];
  return (schema.type as string | undefined) ?? (value === undefined ? undefined : typeof value);
}

/** The plain schemas of which a value must match one. */
function alternativesOf({ anyOf, oneOf, allOf, ...rest }: Schema): Schema[] {
  if (allOf) throw new Error("The check for breaking changes has yet to learn allOf");
  const branches =
    anyOf ?? oneOf ?? (Array.isArray(rest.type) ? rest.type.map((type) => ({ type })) : undefined);
  return branches ? branches.flatMap((branch) => alternativesOf({ ...rest, ...branch })) : [rest];
}

const entriesOf = ({ patternProperties = {}, additionalProperties }: Schema): Schema | undefined =>
  typeof additionalProperties === "object" ? additionalProperties : Object.values(patternProperties)[0];

/** The rules by which the receiver of a value could refuse what its sender may send. */
function* brokenRules(sent: Schema, taken: Schema): Changes {
  const [sentType, takenType] = [typeOf(sent), typeOf(taken)];
  if (takenType && takenType !== sentType && !(sentType === "integer" && takenType === "number"))
    yield "type";
  const bound = (schema: Schema, rule: string, none: number): number => (schema[rule] as number) ?? none;
  yield* LOWER_BOUNDS.filter((rule) => bound(sent, rule, -Infinity) < bound(taken, rule, -Infinity));
  yield* UPPER_BOUNDS.filter((rule) => bound(sent, rule, Infinity) > bound(taken, rule, Infinity));
  yield* EXACT_RULES.filter((rule) => rule in taken && taken[rule] !== sent[rule]);
}

function* plainChanges(old: Schema, now: Schema, direction: Direction, place: string): Changes {
  const [sent, taken] = direction === "request" ? [old, now] : [now, old];
  for (const rule of brokenRules(sent, taken)) yield `${place}: its ${rule} changed`;

  // A response may gain values, such as a job type: clients are told to expect that.
  for (const value of valuesOf(old) ?? [])
    if (valuesOf(now)?.includes(value) === false) yield `${place}: ${JSON.stringify(value)} is gone`;
  if (direction === "request" && valuesOf(now) && !valuesOf(old)) yield `${place}: takes only listed values`;
  if (
    direction === "request" &&
    "default" in old &&
    JSON.stringify(old.default) !== JSON.stringify(now.default)
  )
    yield `${place}: its default changed`;
  if (direction === "request" && now.additionalProperties === false && old.additionalProperties !== false)
    yield `${place}: takes only listed fields`;

  for (const [name, property] of Object.entries(old.properties ?? {}))
    if (now.properties?.[name])
      yield* schemaChanges(property, now.properties[name], direction, `${place}.${name}`);
    else yield `${place}.${name}: is gone`;
  for (const name of taken.required ?? [])
    if (!sent.required?.includes(name) && now.properties?.[name])
      yield `${place}.${name}: is now ${direction === "request" ? "required" : "optional"}`;
  if (old.items || now.items) yield* schemaChanges(old.items, now.items, direction, `${place}[]`);
  if (entriesOf(old) || entriesOf(now))
    yield* schemaChanges(entriesOf(old), entriesOf(now), direction, `${place}.*`);
}

/** Whatever may be sent must fit one of the alternatives that are taken. The nearest one is reported. */
function* schemaChanges(old: Schema = {}, now: Schema = {}, direction: Direction, place: string): Changes {
  const [olds, nows] = [alternativesOf(old), alternativesOf(now)];
  const compare = (before: Schema, after: Schema): string[] => [
    ...plainChanges(before, after, direction, place),
  ];
  const trials =
    direction === "request"
      ? olds.map((before) => nows.map((after) => compare(before, after)))
      : nows.map((after) => olds.map((before) => compare(before, after)));
  for (const outcomes of trials) yield* outcomes.sort((a, b) => a.length - b.length)[0];
}

function* bodyChanges(
  old: Body | undefined,
  now: Body | undefined,
  direction: Direction,
  place: string,
): Changes {
  for (const [mediaType, { schema }] of Object.entries(old?.content ?? {}))
    if (now?.content?.[mediaType])
      yield* schemaChanges(schema, now.content[mediaType].schema, direction, place);
    else yield `${place}: ${mediaType} is gone`;
}

function parametersOf({ parameters = [] }: Operation): Schema {
  return {
    properties: Object.fromEntries(parameters.map((one) => [`${one.in}.${one.name}`, one.schema])),
    required: parameters.filter((one) => one.required).map((one) => `${one.in}.${one.name}`),
  };
}

function* operationChanges(old: Operation, now: Operation | undefined, route: string): Changes {
  if (!now) return yield `${route}: is gone`;
  const rank = (operation: Operation): number => ACCESS.indexOf(operation["x-access"] ?? "admin");
  if (rank(now) > rank(old)) yield `${route}: now needs the role ${now["x-access"]}`;
  if (old.operationId && old.operationId !== now.operationId) yield `${route}: its operationId changed`;
  yield* schemaChanges(parametersOf(old), parametersOf(now), "request", `${route} parameters`);
  if (now.requestBody?.required && !old.requestBody?.required) yield `${route} body: is now required`;
  yield* bodyChanges(old.requestBody, now.requestBody, "request", `${route} body`);
  for (const [status, response] of Object.entries(old.responses))
    if (now.responses[status])
      yield* bodyChanges(response, now.responses[status], "response", `${route} ${status}`);
    else yield `${route} ${status}: is gone`;
}

function resolvedPaths({ paths, components }: OpenApi): OpenApi["paths"] {
  const resolve = (_: string, value?: Schema): unknown =>
    typeof value?.$ref === "string" ? components?.schemas?.[value.$ref.split("/").at(-1)!] : value;
  return JSON.parse(JSON.stringify(paths, resolve));
}

export function breakingChanges(old: OpenApi, now: OpenApi): string[] {
  const current = resolvedPaths(now);
  return Object.entries(resolvedPaths(old)).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, operation]) => [
      ...operationChanges(operation, current[path]?.[method], `${method.toUpperCase()} ${path}`),
    ]),
  );
}
