// Writes one small .usdc file of version 0.8: a quad `/m`, scaled by (2, -3, 1), and `/copy`, which refers to it.

export const join = (...parts: Uint8Array[]) => Buffer.concat(parts);
export const ints = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer);
export const longs = (...values: number[]) => Buffer.from(BigInt64Array.from(values, BigInt).buffer);
export const doubles = (...values: number[]) => Buffer.from(Float64Array.from(values).buffer);
/** A layer offset, with a scale of 1. */
export const timing = (offset: number) => doubles(offset, 1);

/** An LZ4 block of literals alone. */
function packed(bytes: Buffer) {
  const more = bytes.length - 15;
  const length = more < 0 ? [bytes.length << 4] : [0xf0, ...new Array(Math.floor(more / 255)).fill(255), more % 255];
  return join(longs(1 + length.length + bytes.length), Buffer.from([0, ...length]), bytes);
}

/** The common difference is 1; the others take a byte each. */
function integers(values: number[]) {
  const steps = values.map((value, i) => value - (values[i - 1] ?? 0));
  const codes = Buffer.alloc(Math.ceil(steps.length / 4));
  for (const [i, step] of steps.entries()) codes[i >> 2] |= Number(step !== 1) << (2 * (i & 3));
  return packed(join(ints(1), codes, Buffer.from(steps.filter((step) => step !== 1))));
}

/**
 * `more` gives further fields for `root`, for `m` and for its attributes, each as its type, its bytes and its flags. In
 * place of bytes, a function is given one that stores an array and returns the eight bytes that name it.
 */
export function crateOf(more: Record<string, Record<string, [number, any, number?]>> = {}) {
  let body = Buffer.alloc(88);
  const tokens = [''];
  const token = (text: string) => (tokens.includes(text) ? tokens.indexOf(text) : tokens.push(text) - 1);
  const append = (bytes: Buffer) => {
    body = join(body, bytes);
    return body.length - bytes.length;
  };
  const rep = (type: number, flags: number, payload: number) => join(ints(payload), Buffer.of(0, 0, type, flags));
  const word = (text: string) => rep(11, 0x40, token(text));
  const array = (type: number, count: number, bytes: Buffer) => rep(type, 0x80, append(join(longs(count), bytes)));
  const attribute = (name, type, value, jump = 0) => ({
    element: -token(name),
    jump,
    kind: 1,
    fields: { typeName: word(type), default: value, ...fieldsOf(name) },
  });
  const reference = rep(35, 0, append(join(Buffer.of(32), longs(1), ints(0, 1), timing(0), longs(0))));
  const fieldsOf = (name: string) =>
    Object.fromEntries(
      Object.entries(more[name] ?? {}).map(([key, [type, bytes, flags = 0]]) => [
        key,
        rep(type, flags, append(typeof bytes === 'function' ? bytes(array) : bytes)),
      ]),
    );
  const specs = [
    { element: 0, jump: -1, kind: 7, fields: fieldsOf('root') },
    {
      element: token('m'),
      jump: 7,
      kind: 6,
      fields: { specifier: rep(42, 0x40, 0), typeName: word('Mesh'), ...fieldsOf('m') },
    },
    attribute(
      'points',
      'point3f[]',
      array(24, 4, Buffer.from(Float32Array.of(0, 0, 0, 2, 0, 0, 2, 1, 0, 0, 1, 0).buffer)),
    ),
    attribute('faceVertexCounts', 'int[]', array(3, 1, ints(4))),
    attribute('faceVertexIndices', 'int[]', array(3, 4, ints(0, 1, 2, 3))),
    attribute('subdivisionScheme', 'token', word('none')),
    attribute('xformOp:scale', 'float3', rep(24, 0x40, 0x01fd02)),
    attribute('xformOpOrder', 'token[]', array(11, 1, ints(token('xformOp:scale'))), -2),
    { element: token('copy'), jump: -2, kind: 6, fields: { specifier: rep(42, 0x40, 0), references: reference } },
  ];
  const [keys, reps, sets, firsts] = [[], [], [], []];
  for (const { fields } of specs) {
    firsts.push(sets.length);
    for (const [key, value] of Object.entries(fields)) {
      sets.push(keys.push(token(key)) - 1);
      reps.push(value);
    }
    sets.push(-1);
  }
  const text = Buffer.from(`${tokens.join('\0')}\0`);
  const column = (key: string) => integers(specs.map((spec) => spec[key]));
  const sections = Object.entries({
    TOKENS: join(longs(tokens.length, text.length), packed(text)),
    STRINGS: join(longs(1), ints(0)),
    FIELDS: join(longs(keys.length), integers(keys), packed(join(...reps))),
    FIELDSETS: join(longs(sets.length), integers(sets)),
    PATHS: join(longs(specs.length, specs.length), integers([...specs.keys()]), column('element'), column('jump')),
    SPECS: join(longs(specs.length), integers([...specs.keys()]), integers(firsts), column('kind')),
  }).map(([name, bytes]) => join(Buffer.from(name.padEnd(16, '\0')), longs(append(bytes), bytes.length)));
  const contents = append(join(longs(sections.length), ...sections));
  body.set(join(Buffer.from('PXR-USDC\0\x08\0\0\0\0\0\0'), longs(contents)));
  return body;
}
