import { mat4, vec3 } from 'gl-matrix';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Heap } from '../../src/jit/wasm/heap.js';
import { loadScene } from '../../src/scene/load.js';
import { compileScene } from '../../src/tracer/compile-scene.js';
import { constant } from '../../src/tracer/wave/records.js';
import { Workspace } from '../../src/tracer/wave/workspace.js';
import { BACKENDS } from '../support/run.js';
import { folderWith, sceneOf, use } from '../support/scenes.js';
import { RAY_TRACERS } from './support.js';

const FAR = constant('FAR');

function randomsFrom(seed) {
  const next = () => {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  };
  const point = (size = 1, centre = [0, 0, 0]) => centre.map((x) => Math.fround(x + size * (2 * next() - 1)));
  return { next, point };
}

const minus = (a, b) => vec3.sub([], a, b);
const cross = (a, b) => vec3.cross([], a, b);
const towards = (origin, target, near = 0, far = FAR) => {
  const direction = vec3.normalize([], minus(target, origin)).map(Math.fround);
  return { origin, direction, near, far };
};
const meshOf = (triangles) => ({
  positions: triangles.flat(),
  faces: triangles.map((_, i) => [3 * i, 3 * i + 1, 3 * i + 2]),
});

/** Gives a function from rays to their hits, and the scene's triangles in world space. */
async function tracerFor(objects, options) {
  const file = sceneOf({ materials: { it: use('matte') }, objects: objects.map((o) => ({ material: 'it', ...o })) });
  const scene = await loadScene(folderWith({ 'scene.json': file })('scene.json'));
  const { compiled, release } = await compileScene(scene, {
    backend: BACKENDS[0],
    threads: 1,
    report() {},
    ...options,
  });
  onTestFinished(release);
  const workspace = new Workspace(
    compiled.backend,
    compiled.memory,
    compiled.buffers,
    compiled.heap && new Heap(compiled.heap),
  );
  workspace.reserve(compiled.scratch);
  const trace = (rays, stage = 'intersect') => {
    // A range may start anywhere.
    const start = 3;
    for (const [i, ray] of rays.entries()) workspace.streams.rays.set(start + i, ray);
    const { stages } = compiled.programs.rays;
    workspace.bind(compiled.programs.rays)(stages.includes(stage) ? stage : 'intersect')(start, start + rays.length);
    return rays.map((_, i) => workspace.streams.hits.get(start + i));
  };
  const triangles = scene.objects.flatMap(({ geometry: { positions, indices }, transform }, object) =>
    Array.from({ length: indices.length / 3 }, (_, i) => ({
      object,
      corners: [...indices.subarray(3 * i, 3 * i + 3)].map((v) =>
        vec3.transformMat4([], positions.subarray(3 * v, 3 * v + 3), mat4.copy([], transform)),
      ),
    })),
  );
  return { trace, triangles };
}

/** Möller and Trumbore's test of every triangle, in doubles. `margin` widens each. */
function nearest(triangles, { origin, direction, near, far }, margin) {
  let best = { t: far, object: -1 };
  for (const { object, corners } of triangles) {
    const [e1, e2, s] = [corners[1], corners[2], origin].map((p) => minus(p, corners[0]));
    const [p, q] = [cross(direction, e2), cross(s, e1)];
    const [u, v, t] = [vec3.dot(s, p), vec3.dot(direction, q), vec3.dot(e2, q)].map((x) => x / vec3.dot(e1, p));
    if (Math.min(u, v, 1 - u - v) >= -margin && t > near && t < best.t) best = { t, object, uv: [u, v] };
  }
  return best;
}

const soup = (count, make) => ({ mesh: meshOf(Array.from({ length: count }, (_, i) => make(i))) });
const three = (make) => [make(), make(), make()];
const around = (centre, size, point) => three(() => point(size, centre));

const SCENES = {
  'nothing at all': () => [],
  'one triangle': ({ point }) => [soup(1, () => three(point))],
  'small triangles among walls': ({ point }) => [
    soup(700, () => around(point(), 0.1, point)),
    { shape: 'cube', scale: 2 },
  ],
  'triangles that all overlap, which fill the stack': ({ point }) => [soup(900, () => three(point))],
  'sizes that shrink without end, which make a deep tree': ({ point }) => [
    soup(600, (i) => around([0.98 ** i, 0, 0], 0.3 * 0.98 ** i, point)),
  ],
  'copies of one triangle': ({ point }) => {
    const one = three(point);
    return [soup(300, () => one)];
  },
  'instances within each other, some mirrored': ({ point, next }) => [
    {
      ...soup(70, () => around(point(), 0.3, point)),
      instances: Array.from({ length: 20 }, () => ({
        translate: point(0.6),
        rotate: point(180),
        scale: [next() < 0.5 ? -0.4 : 0.4, 0.2 + next(), 0.5],
      })),
    },
    soup(20, () => around(point(), 0.3, point)),
  ],
};

describe.for(RAY_TRACERS)('$rays at $lanes lanes', ({ missing, ...options }) => {
  test.skipIf(missing).each(Object.keys(SCENES))('finds what a search of all triangles does: %s', async (name) => {
    const random = randomsFrom(7);
    const { point, next } = random;
    const { trace, triangles } = await tracerFor(SCENES[name](random), options);
    const eye = point(3);
    const rays = Array.from({ length: 300 }, (_, i) => {
      if (i % 11 === 0) return towards(point(), point(), 0, -1);
      // Some run side by side, as a camera's do, and some along an axis.
      if (i > 200) return towards(eye, point(0.02, [0.1 * (i >> 4) - 1.5, 0.1, 0]));
      if (i % 7 === 0) return { origin: point(), direction: [0, 0, 0].with(i % 3, i % 2 ? 1 : -1), near: 0, far: FAR };
      return towards(point(1.5), point(0.5), i % 3 ? 0 : next(), i % 5 ? FAR : 1 + next());
    });
    const [hits, blocked] = ['intersect', 'occluded'].map((each) => trace(rays, each));
    const coherent = trace(rays, options.rays === 'wide' ? 'intersect_beams' : 'intersect_coherent');
    const met = rays.filter((ray, i) => {
      const [widely, narrowly] = [1e-3, -1e-3].map((margin) => nearest(triangles, ray, margin));
      if (ray.far < 0 || widely.t !== narrowly.t) return false;
      expect([i, hits[i].object, coherent[i].object, blocked[i].object >= 0]).toEqual([
        i,
        widely.object,
        widely.object,
        widely.object >= 0,
      ]);
      if (widely.object < 0) return false;
      for (const { t, uv } of [hits[i], coherent[i]])
        expect([t, ...uv]).toEqual([widely.t, ...widely.uv].map((x) => expect.closeTo(x, 3)));
      return true;
    });
    expect(met.length > 5).toBe(triangles.length > 0);
  });

  test.skipIf(missing || options.rays !== 'wide')(
    "a ray's hit does not depend on its beam, even among faces in one plane",
    async () => {
      const { point } = randomsFrom(5);
      const flat = (count) => soup(count, () => around(point(), 0.4, point).map(([x, y]) => [x, y, 0]));
      const { trace } = await tracerFor([flat(300), flat(300), { ...flat(80), instances: [{}, {}] }], options);
      const rays = Array.from({ length: 640 }, (_, i) =>
        towards([0.2, 0.3, 3], point(0.01, [0.15 * (i >> 6) - 0.7, 0, 0])),
      );
      const together = trace(rays, 'intersect_beams');
      const mixed = rays.map((_, i) => (i * 67) % rays.length);
      expect(
        trace(
          mixed.map((i) => rays[i]),
          'intersect_beams',
        ),
      ).toEqual(mixed.map((i) => together[i]));
      expect(rays.map((ray) => trace([ray], 'intersect_beams')[0])).toEqual(together);
      expect(new Set(together.map(({ primitive }) => primitive)).size).toBeGreaterThan(5);
    },
  );

  // Embree lets a few rays in a thousand through that are aimed at a vertex.
  if (options.rays === 'embree') return;

  test.skipIf(missing).each([1e-9, 1, 1e9])(
    'no ray escapes a sphere of size %d at a vertex or an edge',
    async (scale) => {
      const { point, next } = randomsFrom(3);
      const { trace, triangles } = await tracerFor([{ shape: 'sphere', scale, rotate: [10, 20, 30] }], options);
      const rays = Array.from({ length: 1000 }, (_, i) => {
        const [a, b] = triangles[Math.floor(next() * triangles.length)].corners;
        return towards(point(0.5 * scale), vec3.lerp([], a, b, i % 2 ? 0 : next()));
      });
      for (const stage of ['intersect', 'occluded'])
        expect(trace(rays, stage).filter(({ object }) => object < 0)).toEqual([]);
    },
  );
});
