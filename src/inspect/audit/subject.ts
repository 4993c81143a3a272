import type { Reporter } from '../../io/diagnostics.js';
import { bind, heapFor } from '../../jit/kernel.js';
import { recordOf, widthOf, writeRecord } from '../../jit/layout.js';
import { type Backend, buildProgram } from '../../jit/program.js';
import { Stream } from '../../jit/stream.js';
import { type CompiledMaterial, loadResources } from '../../mdl/material.js';
import { ModuleLibrary } from '../../mdl/modules/library.js';
import { kernelFunction, kernelRecord } from '../../tracer/wave/modules.js';

const PARTS = ['surface', 'hair', 'volume'] as const;
export type Part = (typeof PARTS)[number];

/** The samples of one draw. */
export const SAMPLES = 65_536;

/** A cell is integrated from a grid with this many points a side. */
export const GRID_SIDE = 8;

export interface View {
  readonly part: Part;
  /** Toward the viewer. The front of the surface faces +z. */
  readonly k1: readonly number[];
  readonly uv: readonly number[];
}

export interface Survey {
  readonly surface: boolean;
  readonly transmits: boolean;
  readonly thin_walled: boolean;
  readonly hair: boolean;
  readonly volume: boolean;
}

/** A column for each component. */
export interface Evaluations {
  readonly value: readonly Float32Array[];
  readonly pdf: Float32Array;
}

export interface Samples {
  readonly k2: readonly Float32Array[];
  readonly weight: readonly Float32Array[];
  readonly pdf: Float32Array;
  readonly event: Int32Array;
  /** What `evaluate` gives for each k2. */
  readonly evaluated: Evaluations;
}

/** A rectangle of polar angles and azimuths. */
export interface Cell {
  readonly theta: number;
  readonly phi: number;
  readonly thetaRange: number;
  readonly phiRange: number;
}

/** A material's distribution functions, ready to run. */
export interface Subject {
  survey(view: View): Survey;
  draw(view: View, seed: number): Samples;
  /** The integrals of `evaluate` over each cell. */
  integrate(view: View, cells: readonly Cell[]): Evaluations;
}

export interface SubjectOptions {
  readonly backend: Backend;
  /** Told of missing resources, which then count as invalid ones. Without it, they are an error. */
  readonly allowMissing?: Reporter;
}

function copy(stream: Stream<unknown>, field: string, component = 0): Float32Array {
  return stream.floats(field, component).slice(0, SAMPLES);
}

function copyTriple(stream: Stream<unknown>, field: string): Float32Array[] {
  return [0, 1, 2].map((component) => copy(stream, field, component));
}

export async function compileSubject(material: CompiledMaterial, options: SubjectOptions): Promise<Subject> {
  const graphs = { m: material.graph };
  const stage = (name: string, output: string) => ({
    definition: kernelFunction('inspect/audit/audit', name),
    graphs,
    output,
  });
  const heap = heapFor(options.backend);
  const resources = await loadResources([material.graph], options.allowMissing, heap?.allocate);
  const program = await buildProgram(
    {
      survey: stage('survey', 'surveys'),
      draw: stage('draw', 'samples'),
      evaluate: stage('evaluate', 'values'),
      integrate: { ...stage('integrate', 'values'), constants: { side: GRID_SIDE } },
    },
    { backend: options.backend, capacity: SAMPLES, resources, subject: material.name },
  );

  const interaction = new ModuleLibrary().builtin('::mdltrace::interaction');
  const surveys = new Stream<Survey>(kernelRecord('inspect/audit/audit', 'audit_survey'), SAMPLES, heap?.allocate);
  const samples = new Stream(recordOf(interaction, 'bsdf_sample'), SAMPLES, heap?.allocate);
  const values = new Stream(recordOf(interaction, 'evaluation'), SAMPLES, heap?.allocate);
  const cells = new Stream(kernelRecord('inspect/audit/audit', 'audit_cell'), SAMPLES, heap?.allocate);
  const viewLayout = kernelRecord('inspect/audit/audit', 'audit_view');
  const viewWords = new Int32Array(widthOf(viewLayout) + 16);
  const streams = Object.entries({ surveys, samples, values, cells }).map(([name, { words }]) => [name, words]);
  const buffers = { ...Object.fromEntries(streams), view: viewWords, resources: resources.words() };
  const kernel = bind(program, buffers, heap);

  const run = (name: string, { part, k1, uv }: View, count: number, seed = 0): void => {
    writeRecord(viewWords, 0, 1, viewLayout, { part: PARTS.indexOf(part), k1: [...k1], uv: [...uv], seed });
    kernel(name)(0, count);
  };

  return {
    survey(view) {
      run('survey', view, 1);
      return surveys.get(0);
    },
    draw(view, seed) {
      run('draw', view, SAMPLES, seed);
      run('evaluate', view, SAMPLES);
      return {
        k2: copyTriple(samples, 'k2'),
        weight: copyTriple(samples, 'weight'),
        pdf: copy(samples, 'pdf'),
        event: samples.ints('event').slice(0, SAMPLES),
        evaluated: { value: copyTriple(values, 'value'), pdf: copy(values, 'pdf') },
      };
    },
    integrate(view, all) {
      const [pdf, ...value] = [0, 1, 2, 3].map(() => new Float32Array(all.length));
      const [theta, phi, thetaRange, phiRange] = ['theta', 'phi', 'theta_range', 'phi_range'].map((f) =>
        cells.floats(f),
      );
      for (let start = 0; start < all.length; start += SAMPLES) {
        const count = Math.min(SAMPLES, all.length - start);
        for (let i = 0; i < count; i++) {
          ({ theta: theta[i], phi: phi[i], thetaRange: thetaRange[i], phiRange: phiRange[i] } = all[start + i]);
        }
        run('integrate', view, count, start);
        pdf.set(values.floats('pdf').subarray(0, count), start);
        for (const [c, column] of value.entries()) column.set(values.floats('value', c).subarray(0, count), start);
      }
      return { value, pdf };
    },
  };
}
