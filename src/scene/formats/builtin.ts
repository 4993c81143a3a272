// The built-in formats. The code of each is loaded when a file needs it.
import type { Exporter, Importer } from '../exchange/formats.js';

export const IMPORTERS: readonly Importer[] = [
  {
    name: 'scene file',
    version: '1',
    extensions: ['.json', '.jsonc'],
    resembles: (head) => /^\s*(\{|\/[/*])/.test(head),
    import: async (context) => (await import('./json/import.js')).importJson(context),
  },
  {
    name: 'glTF',
    version: '1',
    extensions: ['.gltf', '.glb'],
    recognizes: (head) => /^glTF|^\s*\{\s*"asset"\s*:\s*\{/.test(head),
    import: async (context) => (await import('./gltf/import.js')).importGltf(context),
  },
  {
    name: 'USD',
    version: '1',
    extensions: ['.usd', '.usda', '.usdc', '.usdz'],
    recognizes: (head) => /^#usda |^PXR-USDC/.test(head),
    resembles: (head) => /^PK.{28}[^\0]*\.usd/s.test(head),
    import: async (context) => (await import('./usd/import.js')).importUsd(context),
  },
  {
    name: 'OBJ',
    version: '1',
    extensions: ['.obj'],
    resembles: (head) => /^(v\s+[-+.\d]|mtllib\s)/m.test(head),
    import: async (context) => (await import('./obj/import.js')).importObj(context),
  },
  {
    name: 'PLY',
    version: '1',
    extensions: ['.ply'],
    recognizes: (head) => /^ply\s/i.test(head),
    import: async (context) => (await import('./ply/import.js')).importPly(context),
  },
];

export const EXPORTERS: readonly Exporter[] = [
  {
    name: 'scene file',
    version: '1',
    extensions: ['.json', '.jsonc'],
    export: async (context) => (await import('./json/export.js')).exportJson(context),
  },
  {
    name: 'glTF',
    version: '1',
    extensions: ['.gltf', '.glb'],
    export: async (context) => (await import('./gltf/export.js')).exportGltf(context),
  },
];
