import { filenameToUri } from '../../../io/uri.js';
import type { Attribute, Geometry } from '../../elements.js';
import { fullScaleOf } from '../../geometry/colors.js';
import { primitiveCount, vertexCount } from '../../geometry/meshes.js';

interface Columns {
  readonly names: readonly string[];
  readonly values: Attribute['values'];
  readonly stride: number;
}

function columnsOf({ kind, positions, normals, tangents, uvs, data }: Geometry): Columns[] {
  const named = (names: string, values?: Float32Array, stride: number = names.split(' ').length): Columns[] =>
    values ? [{ names: names.split(' '), values, stride }] : [];
  return [
    ...named('x y z', positions),
    ...named(kind === 'mesh' ? 'nx ny nz' : 'radius along', normals, 3),
    ...named('tx ty tz tw', tangents),
    ...uvs.flatMap((uv, i) => named(`s${i || ''} t${i || ''}`, uv)),
    ...[...data].map(([name, { components, values }]) => {
      // Very bright ones would be read as colors of 8 bits.
      const isColor =
        name === 'color' && components === 3 && values instanceof Float32Array && fullScaleOf(values) === 1;
      const own = Array.from({ length: components }, (_, c) => `${filenameToUri(name)}.${c}`);
      return { names: isColor ? ['red', 'green', 'blue'] : own, values, stride: components };
    }),
  ];
}

/** A binary PLY file from which the importer gets the very same geometry. */
export function encodePly(geometry: Geometry): Buffer {
  const { kind, indices } = geometry;
  const [vertices, primitives, columns] = [vertexCount(geometry), primitiveCount(geometry), columnsOf(geometry)];
  const properties = columns.flatMap(({ names, values }) =>
    names.map((name) => `property ${values instanceof Int32Array ? 'int' : 'float'} ${name}`),
  );
  const links =
    kind === 'mesh'
      ? [`element face ${primitives}`, 'property list uchar int vertex_indices']
      : [`element edge ${primitives}`, 'property int vertex1', 'property int vertex2'];
  const header = [
    'ply',
    'format binary_little_endian 1.0',
    `element vertex ${vertices}`,
    ...properties,
    ...links,
    'end_header\n',
  ];

  const body = Buffer.alloc(4 * properties.length * vertices + (kind === 'mesh' ? 13 : 8) * primitives);
  let at = 0;
  for (let vertex = 0; vertex < vertices; vertex++) {
    for (const { names, values, stride } of columns) {
      for (let c = 0; c < names.length; c++) {
        const value = values[vertex * stride + c];
        at = values instanceof Int32Array ? body.writeInt32LE(value, at) : body.writeFloatLE(value, at);
      }
    }
  }
  for (let i = 0; i < indices.length; i += 3) {
    if (kind === 'mesh') at = body.writeUInt8(3, at);
    for (let k = 0; k < (kind === 'mesh' ? 3 : 2); k++) at = body.writeInt32LE(indices[i + k], at);
  }
  return Buffer.concat([Buffer.from(header.join('\n')), body]);
}
