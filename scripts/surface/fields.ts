export interface Schema {
  type?: string | string[];
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  additionalProperties?: Schema | boolean;
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  [keyword: string]: unknown;
}

const PROSE = ["description", "title", "example", "examples", "message", "$schema"];

/** A JSON Schema as one line for each field, to any depth: its path, its type and every rule that it must meet. */
export function fieldLines(path: string, schema: Schema, isRequired = false): string[] {
  const { type, properties = {}, required = [], items, additionalProperties, anyOf, oneOf, allOf, ...rules } = schema;
  const traits = [
    [type ?? []].flat().join("|"),
    isRequired && "required",
    additionalProperties === false && "closed",
    ...Object.entries(rules).flatMap(describeRule).sort(),
  ];
  const inner = Object.entries(properties).sort(([a], [b]) => (a < b ? -1 : 1));
  return [
    [`${path}:`, ...traits.filter(Boolean)].join(" "),
    ...inner.flatMap(([name, field]) => fieldLines(`${path}.${name}`, field, required.includes(name))),
    ...(items ? fieldLines(`${path}[]`, items) : []),
    ...(typeof additionalProperties === "object" ? fieldLines(`${path}.*`, additionalProperties) : []),
    ...Object.entries({ anyOf, oneOf, allOf }).flatMap(([keyword, forms = []]) =>
      forms.flatMap((form, index) => fieldLines(`${path}(${keyword} ${index + 1})`, form)),
    ),
  ];
}

function describeRule([keyword, value]: [string, unknown]): string[] {
  if (value === undefined || PROSE.includes(keyword)) return [];
  return [`${keyword}=${JSON.stringify(value, (key, inner: unknown) => (PROSE.includes(key) ? undefined : inner))}`];
}
