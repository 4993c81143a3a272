import { packArguments } from '../../../jit/arguments.js';
import { type Allocate, sharedWords, widthOf, writeRecord } from '../../../jit/layout.js';
import { StageLowering } from '../../../jit/lower/stages.js';
import { type ClassParameter, parametersReadBy } from '../../../mdl/classes/arguments.js';
import { compileClass } from '../../../mdl/classes/compile.js';
import { findFamilies } from '../../../mdl/classes/families.js';
import { GraphShapes } from '../../../mdl/classes/shapes.js';
import { describeConstant, type Graph, partAt } from '../../../mdl/graph.js';
import type { CompiledMaterial } from '../../../mdl/material.js';
import type { ResourcePool } from '../../../mdl/resources/pool.js';
import type { StructType } from '../../../mdl/types.js';
import { kernelModule } from '../../wave/modules.js';
import { type MaterialId, record, surfaceKey } from '../../wave/records.js';
import type { Uses } from './features.js';

/** Materials that are shaded by one program, each with its own argument block. */
export interface MaterialKernel extends CompiledMaterial {
  readonly uses: Uses;
}

/** The lights, the displaced meshes and the media around the camera are worked out from these before rendering. */
const PREPARED_FROM = ['surface.emission', 'backface.emission', 'geometry.displacement', 'volume'];

/** Fields that cost the tracer time or memory beyond shading, unless they have this value. */
const COSTLESS = {
  'surface.emission.intensity': 0,
  'backface.emission.intensity': 0,
  'geometry.cutout_opacity': 1,
  'geometry.displacement': 0,
  ior: 1,
};

/** Says which of those fields have that value. Materials share a kernel only if they agree in this, or else one that
 * emits would make lights of the others. */
function costlessFields(resources: ResourcePool): (material: CompiledMaterial) => string {
  const [lowering, shapes, known] = [
    new StageLowering(resources, 0),
    new GraphShapes(true),
    new Map<string, boolean>(),
  ];
  const state = (): StructType => kernelModule('::mdltrace::shading').types.get('shading_state') as StructType;
  const isCostless = (part: Graph, value: number): boolean => {
    const key = `${shapes.of(part)} ${value}`;
    if (!known.has(key))
      known.set(
        key,
        lowering.foldGraph(part, state()).every((scalar) => scalar === value),
      );
    return known.get(key) as boolean;
  };
  return ({ graph }) =>
    Object.entries(COSTLESS)
      .map(([path, value]) => isCostless(partAt(graph, path), value))
      .join();
}

function editableClass(material: CompiledMaterial): CompiledMaterial {
  return compileClass(material, { foldSwitches: true, foldResources: true });
}

/** Which kernel shades each material of a scene, and with which arguments. */
export class MaterialTable {
  readonly kernels: MaterialKernel[] = [];
  /** By the material's number. */
  readonly kernelOf: number[] = [];
  /** The buffer "arguments": a `material_entry` for each material, and then the blocks. */
  readonly words: Int32Array;
  private readonly starts: number[] = [];
  private readonly parameters: (readonly ClassParameter[])[] = [];

  constructor(
    uses: ReadonlyMap<CompiledMaterial, Uses>,
    private readonly resources: ResourcePool,
    private readonly editable: boolean,
    allocate: Allocate = sharedWords,
  ) {
    const used = [...uses.values()];
    const materials = [...uses.keys()].map((material) => (editable ? editableClass(material) : material));
    const numbers = new Map(materials.map((material, i) => [material, i]));
    const families = findFamilies(materials, (resource) => resources.describe(resource), costlessFields(resources));
    for (const { graph, members } of families) {
      const all = { meshes: false, curves: false, pointLights: false };
      for (const { material, parameters } of members) {
        const number = numbers.get(material) as number;
        [this.kernelOf[number], this.parameters[number]] = [this.kernels.length, parameters];
        for (const use of ['meshes', 'curves', 'pointLights'] as const) all[use] ||= used[number][use];
      }
      this.kernels.push({ name: members[0].material.name, graph, uses: all });
    }

    const blocks = this.parameters.map((parameters) => packArguments(parameters, resources));
    const entry = record('material_entry');
    let next = 4 * Math.ceil((blocks.length * widthOf(entry)) / 4);
    this.words = allocate(blocks.reduce((sum, { length }) => sum + length, next));
    for (const [number, block] of blocks.entries()) {
      writeRecord(this.words, number * widthOf(entry), 1, entry, {
        key: surfaceKey(this.kernelOf[number]),
        arguments: next,
      });
      this.starts[number] = next;
      this.words.set(block, next);
      next += block.length;
    }
  }

  /** Gives a material the values of another, if that takes no more than writing them to its block. */
  update(number: MaterialId, edited: CompiledMaterial): boolean {
    if (!this.editable || number < 0) return false;
    const { graph, parameters = [] } = editableClass(edited);
    const [shapes, old] = [new GraphShapes(true), this.parameters[number]];
    if (shapes.of(graph) !== shapes.of(this.kernels[this.kernelOf[number]].graph)) return false;
    if (parameters.length !== old.length || parameters.some(({ type }, i) => type !== old[i].type)) return false;
    const changed = parameters.filter(({ value }, i) => describeConstant(value) !== describeConstant(old[i].value));
    if (PREPARED_FROM.some((path) => parametersReadBy(partAt(graph, path), changed).length > 0)) return false;
    this.parameters[number] = parameters;
    this.words.set(packArguments(parameters, this.resources), this.starts[number]);
    return true;
  }
}
