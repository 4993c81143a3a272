import { use } from '../support/scenes.js';

const slab = (low, high, material) => ({
  shape: 'cube',
  scale: low.map((x, i) => (high[i] - x) / 2),
  translate: low.map((x, i) => (high[i] + x) / 2),
  material,
});

const materials = {
  wall: use('matte', { tint: 0.6 }),
  glass: use('medium', { ior: 1.5 }),
  mirror: use('tinted_mirror', { tint: 0.9 }),
};

/** For each technique, a scene whose pilot chooses it, and the words in which `--stats` says so. */
export const TECHNIQUES = {
  manifolds: {
    words: 'connections through refractions',
    scene: {
      size: [16, 12],
      maxBounces: 6,
      camera: { position: [0, 2.5, 2], fov: 25 },
      materials,
      objects: [{ shape: 'plane', scale: 3, material: 'wall' }, slab([-2, 0.3, -2], [2, 0.4, 2], 'glass')],
      lights: [{ type: 'sphere', position: [1, 3, -1], radius: 0.2, intensity: 250 }],
    },
  },
  'light paths': {
    words: 'light paths a sample',
    scene: {
      size: [16, 12],
      maxBounces: 4,
      camera: { position: [0, 2, 0.5], fov: 25 },
      materials,
      objects: [
        { shape: 'plane', scale: 3, material: 'wall' },
        { shape: 'plane', rotate: [0, 0, 90], translate: [1, 1, 0], material: 'mirror' },
      ],
      lights: [{ type: 'sphere', position: [-0.5, 1.5, 0], radius: 0.15, intensity: 100 }],
    },
  },
  guide: {
    words: 'a guide of',
    scene: {
      size: [48, 32],
      maxBounces: 4,
      camera: { position: [0, 1, 0.9], target: [0, 0.3, -1], fov: 50 },
      materials,
      // A closed room. A lamp close to the ceiling makes a bright patch there, which lights the rest.
      objects: [slab([-1, 0, -1], [1, 2, 1], 'wall')],
      lights: [{ type: 'disk', position: [0.2, 1.9, 0.3], direction: [0, 1, 0], radius: 0.03, intensity: 5000 }],
    },
  },
  splitting: {
    words: 'paths a sample, and',
    scene: {
      size: [48, 32],
      maxBounces: 4,
      camera: { position: [0, 2, 2], fov: 30 },
      materials: materials,
      objects: [
        { shape: 'plane', scale: 9, material: 'wall' },
        { shape: 'sphere', scale: 0.2, translate: [0, 0.25, 0], material: 'glass' },
      ],
      lights: [{ type: 'distant', direction: [0, -1, 0.8], angle: 10, intensity: 3 }],
    },
  },
};
