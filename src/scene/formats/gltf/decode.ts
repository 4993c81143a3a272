// Accessors, through glTF Transform, which unpacks strides, sparse values, Draco and meshopt. It trusts its input, so
// every range is checked first.
import { Accessor, type GLTF, Logger, NodeIO, type Root } from '@gltf-transform/core';
import type { JsonPath } from '../../../io/json.js';
import { MAX_VERTICES } from '../../limits.js';
import type { Asset } from './asset.js';

const [DRACO, MESHOPT] = ['KHR_draco_mesh_compression', 'EXT_meshopt_compression'];
/** What stands for 1 in a normalized accessor. */
const FULL: Record<number, number> = { 5120: 127, 5121: 255, 5122: 32767, 5123: 65535 };

function checkRanges(asset: Asset): void {
  const { bufferViews, accessors, meshes } = asset.json;
  for (const [i, view] of bufferViews.entries()) {
    const packed = view.extensions?.EXT_meshopt_compression;
    asset.slice(packed ?? view, 'bufferViews', i);
    if (packed && packed.count * packed.byteStride < view.byteLength)
      asset.fail('this unpacks to less than its length', 'bufferViews', i);
  }
  const check = (bufferView: number, start: number, count: number, size: number, path: JsonPath): void => {
    const { byteStride, byteLength } = asset.get(bufferViews, bufferView, ...path, 'bufferView');
    if (count > 0 && start + (count - 1) * (byteStride || size) + size > byteLength)
      asset.fail(`${count} values reach beyond the ${byteLength} bytes of their buffer view`, ...path);
  };
  let total = 0;
  for (const [i, { bufferView, byteOffset, componentType, count, type, sparse }] of accessors.entries()) {
    const size = Accessor.getComponentSize(componentType) * Accessor.getElementSize(type);
    total += count * size;
    if (total > 20 * MAX_VERTICES)
      asset.fail(`the accessors have more than ${20 * MAX_VERTICES} bytes`, 'accessors', i);
    if (bufferView !== undefined) check(bufferView, byteOffset, count, size, ['accessors', i]);
    if (!sparse) continue;
    const { indices, values } = sparse;
    check(indices.bufferView, indices.byteOffset, sparse.count, Accessor.getComponentSize(indices.componentType), [
      'accessors',
      i,
      'sparse',
    ]);
    check(values.bufferView, values.byteOffset, sparse.count, size, ['accessors', i, 'sparse']);
  }
  for (const [m, { primitives }] of meshes.entries()) {
    for (const [p, { attributes, indices, targets }] of primitives.entries()) {
      const used = [attributes, ...targets].flatMap(Object.values).concat(indices ?? []);
      for (const index of used) asset.get(accessors, index, 'meshes', m, 'primitives', p);
    }
  }
}

/** A root whose accessors have the indices of the file's. */
export async function decodeAccessors(asset: Asset): Promise<Root> {
  checkRanges(asset);
  const { json } = asset;
  const io = new NodeIO().setLogger(new Logger(Logger.Verbosity.SILENT));
  const compressed = json.meshes
    .flatMap(({ primitives }) => primitives)
    .filter(({ extensions }) => extensions?.KHR_draco_mesh_compression);
  const isPacked = json.bufferViews.some(({ extensions }) => extensions?.EXT_meshopt_compression);
  if (compressed.length > 0) {
    const [{ KHRDracoMeshCompression }, draco] = await Promise.all([
      import('@gltf-transform/extensions'),
      import('draco3dgltf'),
    ]);
    io.registerExtensions([KHRDracoMeshCompression]).registerDependencies({
      'draco3d.decoder': await draco.default.createDecoderModule(),
    });
  }
  if (isPacked) {
    const [{ EXTMeshoptCompression }, { MeshoptDecoder }] = await Promise.all([
      import('@gltf-transform/extensions'),
      import('meshoptimizer'),
    ]);
    await MeshoptDecoder.ready;
    io.registerExtensions([EXTMeshoptCompression]).registerDependencies({ 'meshopt.decoder': MeshoptDecoder });
  }

  const resources: Record<string, Uint8Array<ArrayBuffer>> = {};
  const buffers = json.buffers.map((buffer, i) => {
    const bytes = asset.buffer(i);
    if (bytes) resources[`${i}.bin`] = bytes as Uint8Array<ArrayBuffer>;
    return { ...buffer, uri: bytes && `${i}.bin` };
  });
  const used = [...(compressed.length > 0 ? [DRACO] : []), ...(isPacked ? [MESHOPT] : [])];
  const primitives = compressed.map(({ attributes, indices, extensions }) => ({ attributes, indices, extensions }));
  const { bufferViews, accessors } = json;
  const part = {
    asset: { version: '2.0' },
    extensionsUsed: used,
    extensionsRequired: used,
    buffers,
    bufferViews,
    accessors,
    meshes: [{ primitives }],
  };
  try {
    return (await io.readJSON({ json: part as GLTF.IGLTF, resources })).getRoot();
  } catch (error) {
    return asset.context.fail(
      `the ${used.length > 0 ? 'compressed ' : ''}geometry is damaged: ${(error as Error).message}`,
    );
  }
}

/** Colors of integers span 0 to 1 even where the file forgets to say so. */
export function floatsOf(accessor: Accessor, isColor: boolean = false): Float32Array {
  const values = accessor.getArray() ?? new Float32Array();
  const floats = values instanceof Float32Array ? values : Float32Array.from(values);
  const full = (isColor || accessor.getNormalized()) && FULL[accessor.getComponentType()];
  return full ? floats.map((x) => Math.max(x / full, -1)) : floats;
}
