import type { LibraryHandle } from 'koffi';
import { fail } from '../../../io/diagnostics.js';
import { howToInstall } from '../../../jit/clang/advice.js';
import { hostCpu } from '../../../jit/cpu.js';
import { sharedWords } from '../../../jit/layout.js';
import { addressOf, keepLoaded, koffi } from '../../../jit/native.js';
import { type Part, vertexWords, type World } from '../world.js';
import type { Accelerator } from './accelerator.js';
import { compileQueries, type Query } from './embree-kernels.js';

// Values from Embree's rtcore headers, the same in versions 3 and 4.
const [TRIANGLE, ROUND_LINEAR_CURVE, INSTANCE] = [0, 16, 121];
const [INDEX_BUFFER, VERTEX_BUFFER] = [0, 1];
const [UINT, UINT3, FLOAT3, FLOAT4, FLOAT4X4_COLUMN_MAJOR] = [0x5001, 0x5003, 0x9003, 0x9004, 0x9244];
const ROBUST = 4;
const ERRORS = [
  '',
  'an unknown error',
  'an invalid argument',
  'an invalid operation',
  'too little memory',
  'an unsupported CPU',
];

const SIGNATURES = {
  rtcNewDevice: 'void *(const char *)',
  rtcGetDeviceError: 'int (void *)',
  rtcReleaseDevice: 'void (void *)',
  rtcNewScene: 'void *(void *)',
  rtcSetSceneFlags: 'void (void *, int)',
  rtcCommitScene: 'void (void *)',
  rtcReleaseScene: 'void (void *)',
  rtcNewGeometry: 'void *(void *, int)',
  rtcSetSharedGeometryBuffer: 'void (void *, int, unsigned int, int, void *, size_t, size_t, size_t)',
  rtcSetGeometryInstancedScene: 'void (void *, void *)',
  rtcSetGeometryTransform: 'void (void *, unsigned int, int, void *)',
  rtcCommitGeometry: 'void (void *)',
  rtcAttachGeometryByID: 'void (void *, void *, unsigned int)',
  rtcReleaseGeometry: 'void (void *)',
};

type Api = Record<keyof typeof SIGNATURES, (...args: unknown[]) => bigint>;

interface Embree {
  readonly library: LibraryHandle;
  readonly version: number;
}

export const EMBREE_HINT = howToInstall('embree');

function libraryNames(version: number): string[] {
  if (process.platform === 'win32') return [`embree${version}.dll`];
  if (process.platform !== 'darwin') return [`libembree${version}.so.${version}`];
  return ['', '/opt/homebrew/lib/', '/usr/local/lib/'].map((folder) => `${folder}libembree${version}.dylib`);
}

let loaded: { embree?: Embree } | undefined;

/** Embree 3 or 4, where the system's loader finds it. */
export function findEmbree(): Embree | undefined {
  if (loaded) return loaded.embree;
  loaded = {};
  for (const version of [3, 4]) {
    for (const name of libraryNames(version)) {
      try {
        loaded.embree = { library: koffi().load(name), version };
        keepLoaded(name);
        return loaded.embree;
      } catch {
        // Try the next name.
      }
    }
  }
  return undefined;
}

function buildScene(api: Api, device: bigint, { placed, vertices, primitives }: World): bigint {
  const newScene = (): bigint => {
    const scene = api.rtcNewScene(device);
    api.rtcSetSceneFlags(scene, ROBUST);
    return scene;
  };
  const attach = (scene: bigint, geometry: bigint, id: number): void => {
    api.rtcCommitGeometry(geometry);
    api.rtcAttachGeometryByID(scene, geometry, id);
    api.rtcReleaseGeometry(geometry);
  };
  // Indices count through the whole scene, so every geometry is given the vertices up to its own last one.
  const geometryOf = (part: Part): bigint => {
    const isMesh = part.geometry.kind === 'mesh';
    const geometry = api.rtcNewGeometry(device, isMesh ? TRIANGLE : ROUND_LINEAR_CURVE);
    const count = part.firstVertex + part.geometry.positions.length / 3;
    api.rtcSetSharedGeometryBuffer(
      geometry,
      VERTEX_BUFFER,
      0,
      isMesh ? FLOAT3 : FLOAT4,
      addressOf(vertices),
      0,
      4 * vertexWords(),
      count,
    );
    api.rtcSetSharedGeometryBuffer(
      geometry,
      INDEX_BUFFER,
      0,
      isMesh ? UINT3 : UINT,
      addressOf(primitives),
      12 * part.firstPrimitive,
      12,
      part.primitives,
    );
    return geometry;
  };

  const top = newScene();
  const prototypes = new Map<Part, bigint>();
  for (const [id, { object, part }] of placed.entries()) {
    if (part.primitives === 0) continue;
    if (!part.shared) {
      attach(top, geometryOf(part), id);
      continue;
    }
    if (!prototypes.has(part)) {
      const prototype = newScene();
      attach(prototype, geometryOf(part), 0);
      api.rtcCommitScene(prototype);
      prototypes.set(part, prototype);
    }
    const instance = api.rtcNewGeometry(device, INSTANCE);
    api.rtcSetGeometryInstancedScene(instance, prototypes.get(part));
    api.rtcSetGeometryTransform(instance, 0, FLOAT4X4_COLUMN_MAJOR, Float32Array.from(object.transform));
    attach(top, instance, id);
  }
  api.rtcCommitScene(top);
  for (const prototype of prototypes.values()) api.rtcReleaseScene(prototype);
  return top;
}

export function embreeAccelerator({ library, version }: Embree, threads: number): Accelerator {
  // Packets are faster than single rays, even for rays that do not go the same way.
  const width = Math.max(4, hostCpu().lanes);
  const queries: Query[] = [
    { stage: 'intersect', call: 'rtcIntersect', coherent: false },
    { stage: 'intersect_coherent', call: 'rtcIntersect', coherent: true },
    { stage: 'occluded', call: 'rtcOccluded', coherent: false },
  ];
  return {
    program: compileQueries(queries, width, version),
    build(world) {
      const functions = Object.entries(SIGNATURES).map(([name, type]) => [
        name,
        library.func(type.replace('(', ` ${name}(`)),
      ]);
      const api: Api = Object.fromEntries(functions);
      const device = api.rtcNewDevice(`threads=${threads}`);
      const scene = device && buildScene(api, device, world);
      const error = Number(api.rtcGetDeviceError(device));
      if (error)
        fail(`Embree could not build the scene: it reports ${ERRORS[error] ?? `error ${error}`}; try --rays bvh`);
      const embree = sharedWords(2 * (queries.length + 1));
      const addresses = queries.map(({ call }) => koffi().address(library.symbol(`${call}${width}`)));
      new BigUint64Array(embree.buffer).set([scene, ...addresses]);
      const release = (): void => {
        api.rtcReleaseScene(scene);
        api.rtcReleaseDevice(device);
      };
      return { buffers: { embree }, release };
    },
  };
}
