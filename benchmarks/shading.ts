import { copyFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { dataFile, mdltrace, type Row, rounded, type Table } from './run.js';

/** The MDL SDK 2025's native back end on one Zen 5 core: ns a hit, and ms to compile. They were not taken in this run. */
const SDK: Record<string, [number, number]> = {
  matte: [115, 235],
  gold: [274, 230],
  frosted_glass: [295, 222],
  plastic: [245, 250],
  car_paint: [432, 500],
  marble: [514, 384],
};

interface Result {
  readonly nsPerHit: number;
  readonly compileMs: number;
  readonly lanes: number;
}

function bench(materials: readonly string[], ...options: string[]): Result[] {
  const lines = mdltrace('bench', ...materials, '--json', ...options).trim();
  return lines.split('\n').map((line) => JSON.parse(line));
}

const geometricMean = (values: number[]): number =>
  Math.exp(values.reduce((sum, x) => sum + Math.log(x), 0) / values.length);

export function shadingTables(): Table[] {
  const names = Object.keys(SDK);
  const materials = names.map((name) => `${dataFile('shading.mdl')}::${name}`);
  const targets: [string, Result[]][] = [
    ...['js', 'wasm'].map((backend): [string, Result[]] => [backend, bench(materials, '--backend', backend)]),
    ...[1, 4, 8, 16].map((lanes): [string, Result[]] => [`${lanes} lanes`, bench(materials, '--lanes', String(lanes))]),
  ];
  const table = (field: 'nsPerHit' | 'compileMs', column: number): Row[] => {
    const values = [
      ...targets.map(([, results]) => results.map((result) => result[field])),
      names.map((name) => SDK[name][column]),
    ];
    return [...names, 'geometric mean'].map((material, i) => {
      const cells = values.map((all) => all[i] ?? geometricMean(all));
      const [, wasm, narrow, four, , wide, sdk] = cells;
      const ratios = {
        'SDK / 16 lanes': rounded(sdk / wide),
        ...(column === 0 && { '1 lane / 16': rounded(narrow / wide), 'wasm / 4 lanes': rounded(wasm / four) }),
      };
      return {
        material,
        ...Object.fromEntries([...targets.map(([name]) => name), 'SDK'].map((name, k) => [name, rounded(cells[k])])),
        ...ratios,
      };
    });
  };
  return [
    { title: 'Shading, ns a hit', rows: table('nsPerHit', 0) },
    { title: 'Cold compile, ms', rows: table('compileMs', 1) },
  ];
}

/** `root` is a search root with OmniPBR.mdl and OmniSurface.mdl. */
export function omniverseTable(root: string, scratch: string): Table {
  const texture = (name: string, gamma: string): string => `texture_2d("./${name}.png", tex::gamma_${gamma})`;
  const [color, grey, normals] = [texture('waves', 'srgb'), texture('waves', 'linear'), texture('normals', 'linear')];
  for (const name of ['waves.png', 'normals.png'])
    copyFileSync(resolve('test/conformance/data/resources', name), join(scratch, name));
  const module = join(scratch, 'textured.mdl');
  writeFileSync(
    module,
    `mdl 1.7; import ::tex::*; using ::OmniPBR import OmniPBR; using ::OmniSurface import OmniSurface;
    export material pbr_plain() = OmniPBR();
    export material pbr_textured() = OmniPBR(diffuse_texture: ${color}, normalmap_texture: ${normals},
      reflectionroughness_texture: ${grey}, reflection_roughness_texture_influence: 1.0, metallic_texture: ${grey}, metallic_texture_influence: 1.0);
    export material surface_plain() = OmniSurface();
    export material surface_textured() = OmniSurface(diffuse_reflection_color_image: ${color}, geometry_normal_image: ${normals},
      specular_reflection_roughness_image: ${grey}, metalness_image: ${grey});`,
  );
  const names = ['pbr_plain', 'pbr_textured', 'surface_plain', 'surface_textured'];
  const [narrow, wide] = ['1', '16'].map((lanes) =>
    bench(
      names.map((name) => `${module}::${name}`),
      '-p',
      root,
      '--lanes',
      lanes,
    ),
  );
  const rows = names.map((material, i) => ({
    material,
    '1 lane': narrow[i].nsPerHit,
    '16 lanes': wide[i].nsPerHit,
    '1 lane / 16': rounded(narrow[i].nsPerHit / wide[i].nsPerHit),
    'compile, ms': wide[i].compileMs,
  }));
  return { title: 'OmniPBR and OmniSurface, ns a hit', rows };
}
