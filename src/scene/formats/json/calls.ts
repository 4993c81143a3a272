import { fail, type Span } from '../../../io/diagnostics.js';
import { type JsonPath, nameAt } from '../../../io/json.js';
import { didYouMean } from '../../../io/suggest.js';
import type { CallElement, OptionsElement, Value } from '../../database/elements.js';
import { isRecord, referenceIn } from '../../database/references.js';
import { colorOf } from './lights.js';
import type { SceneFile } from './names.js';
import { CALL, type CallData, type SceneData } from './schema.js';

type Locate = (path: JsonPath, key: boolean) => Span;
const INLINE_KEYS = [...Object.keys(CALL.shape), 'field'];

function locator({ json }: SceneFile, base: JsonPath): Locate {
  return (path, key) => (key ? json.keyAt(...base, ...path) : json.at(...base, ...path));
}

/** A module's file is taken from the scene's folder. */
function moduleFrom({ context }: SceneFile, given: string | undefined, at: () => Span): string | undefined {
  return given?.replace(/^.*?\.(mdle?|mtlx)(?=::|$)/i, (file) => context.locate(file, { at: at() }));
}

/** Gives references the names of the database, and stores each call that is written in place. */
function readValue(file: SceneFile, value: Value, path: JsonPath): Value {
  const { json, context } = file;
  if (Array.isArray(value)) return value.map((each, i) => readValue(file, each, [...path, i]));
  if (!isRecord(value)) return value;
  const reference = referenceIn(value);
  if (reference)
    return { ...value, [reference.kind]: file.resolve(reference.kind, reference.name, [...path, reference.kind]) };
  if (!('mdl' in value || typeof value.expression === 'string'))
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, readValue(file, each, [...path, key])]));

  const unknown = Object.keys(value).find((key) => !INLINE_KEYS.includes(key));
  if (unknown) fail(`unknown key '${unknown}'${didYouMean(unknown, INLINE_KEYS)}`, json.keyAt(...path, unknown));
  const { field, ...rest } = value;
  const { data, error } = CALL.safeParse(rest);
  if (error) fail(error.issues[0].message.replace(/^Invalid input: /, ''), json.at(...path, ...error.issues[0].path));
  const call = context.add(nameAt(path.slice(1).filter((part) => part !== 'args')), readCall(file, data, path));
  return field === undefined ? { call } : { call, field };
}

export function readCall(
  file: SceneFile,
  data: CallData,
  path: JsonPath,
  locate: Locate = locator(file, path),
): CallElement {
  const { json, searchPaths } = file;
  const { mdl, expression, module } = data;
  if (mdl === undefined && expression === undefined) fail(`'${nameAt([...path, 'mdl'])}' is missing`, json.at(...path));
  if (mdl !== undefined && (expression ?? module) !== undefined)
    fail("give either 'mdl', or 'expression' with its 'module'", json.keyAt(...path, 'mdl'));
  const args = Object.entries(data.args).map(([key, value]) => [
    key,
    readValue(file, value as Value, [...path, 'args', key]),
  ]);
  return {
    kind: 'call',
    mdl: moduleFrom(file, mdl, () => locate(['mdl'], false)),
    expression,
    module: moduleFrom(file, module, () => locate(['module'], false)),
    args: Object.fromEntries(args),
    file: json.source.path,
    searchPaths,
    locate,
    at: locate(['mdl'], false),
  };
}

type EnvironmentData = NonNullable<SceneData['environment']>;

function readSky(file: SceneFile, { image, call, args }: EnvironmentData): CallElement | undefined {
  const { json } = file;
  const path = ['environment'];
  if (image !== undefined && call !== undefined) fail("give either 'image' or 'call'", json.keyAt(...path, 'call'));
  const isText = typeof call === 'string' && /::\w+\s*\(/.test(call);
  if ((typeof call !== 'string' || isText) && Object.keys(args).length > 0)
    fail("'args' goes with a 'call' that is a function's name", json.keyAt(...path, 'args'));
  if (image !== undefined)
    return readCall(file, { mdl: '::mdltrace::lighting::panorama', args: { image } }, path, () =>
      json.at(...path, 'image'),
    );
  if (typeof call !== 'string') return call && readCall(file, call, [...path, 'call']);

  const locate: Locate = (inner, key) => locator(file, path)(inner[0] === 'args' ? inner : ['call'], key);
  const [, module, expression] = /^\s*(.*?)::(\w+\s*\(.*)$/s.exec(call) ?? [];
  return readCall(file, isText ? { module, expression, args } : { mdl: call.trim(), args }, path, locate);
}

export function readEnvironment(file: SceneFile, data: EnvironmentData): OptionsElement['environment'] {
  const sky = readSky(file, data);
  const call = sky && file.context.add('environment', sky);
  return {
    call,
    tint: colorOf(data.color ?? (sky ? 1 : 0), data.intensity),
    rotate: data.rotate,
    visibleToCamera: data.visibleToCamera,
  };
}
