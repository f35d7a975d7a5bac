import bindings, { type transit_realtime } from "gtfs-realtime-bindings";

const { FeedMessage } = bindings.transit_realtime;

type Fields = Record<string, unknown>;

/** By the field that holds the message. Encoding would fill these in, and put a vehicle at 0°, 0°. */
const REQUIRED: ReadonlyMap<string, readonly string[]> = new Map([
  ["", ["header"]],
  ["header", ["gtfsRealtimeVersion"]],
  ["entity", ["id"]],
  ["tripUpdate", ["trip"]],
  ["position", ["latitude", "longitude"]],
  ["translation", ["text"]],
  ["localizedImage", ["url", "mediaType"]],
]);

/** One value as the JSON gave it, as the bindings took it, and as they print it, with enum names. */
interface Reading<Value = unknown> {
  given: Value;
  taken: Value;
  printed: Value;
}

/** Fields that the reference lacks are left out. Throws, naming the place, on a value that does not fit its field. */
export function feedFromJson(text: string): transit_realtime.FeedMessage {
  const given = camelCased(JSON.parse(text));
  if (!isFields(given)) throw new Error("it must be an object with a header");
  const taken = FeedMessage.fromObject(given);
  const printed = FeedMessage.toObject(taken, { enums: String, longs: Number });
  // The bindings read an unknown enum name as absent and most other mistakes as 0, which both mean "on time".
  checkValue({ given, taken, printed }, "", "");
  return taken;
}

export function snakeCase(field: string): string {
  return field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

function camelCased(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(camelCased);
  if (!isFields(value)) return value;
  const fields: Fields = {};
  for (const [name, inner] of Object.entries(value)) {
    if (inner !== null) fields[name.replace(/_([a-z])/g, (_, letter) => letter.toUpperCase())] = camelCased(inner);
  }
  return fields;
}

function checkValue({ given, taken, printed }: Reading, field: string, path: string): void {
  if (Array.isArray(given) && Array.isArray(taken)) {
    const list = Array.isArray(printed) ? printed : [];
    for (const [index, item] of given.entries()) {
      checkValue({ given: item, taken: taken[index], printed: list[index] }, field, `${path}[${index}]`);
    }
  } else if (isFields(given) && isFields(taken) && isFields(printed)) {
    checkMessage({ given, taken, printed }, field, path && `${path}.`);
  } else if (!survived({ given, taken, printed })) {
    throw new Error(`${snakeCase(path)} cannot be ${JSON.stringify(given).slice(0, 60)}`);
  }
}

function checkMessage({ given, taken, printed }: Reading<Fields>, field: string, prefix: string): void {
  const missing = REQUIRED.get(field)?.find((name) => !(name in given));
  if (missing) throw new Error(`${snakeCase(prefix + missing)} is missing`);
  for (const name of Object.keys(given)) {
    if (!(name in taken) || typeof taken[name] === "function") continue;
    checkValue({ given: given[name], taken: taken[name], printed: printed[name] }, name, prefix + name);
  }
}

function survived({ given, taken, printed }: Reading): boolean {
  if (printed === undefined) return false;
  if (given === taken || given === printed) return true;
  if (typeof given === "number") return printed === String(given) || printed === Math.trunc(given);
  return typeof given === "string" && given.trim() !== "" && printed === Number(given);
}

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
