import { fail } from '../../io/diagnostics.js';
import { buffersOf } from '../buffer-use.js';
import { forEachInstruction, type IrFunction, type IrProgram, MAX_ITERATIONS } from '../ir/ir.js';
import { storageBuffer, storageDeclaration, TableStore } from './data.js';
import { Language } from './language.js';
import { Shader } from './shader.js';

// Each stage of a program as a compute shader of OpenGL 4.5.

export const GROUP_SIZE = 64;

/** A driver inlines every call, and on more than this it seems to hang. docs/glsl.md states the limit. */
const MAX_INLINED_SIZE = 200_000;

/** The words of the storage block through which the host drives a shader. */
export const CONTROL = ['start', 'end', 'two', 'endless', 'cut'] as const;

export const BINDINGS = { control: 0, tables: 1, buffers: 2 } as const;

export interface ComputeShader {
  readonly source: string;
  /** The program's buffers that it uses, in the order of their bindings. */
  readonly buffers: readonly { readonly name: string; readonly readOnly: boolean }[];
  readonly tables: readonly number[];
}

const FUEL = `int mdlrt_item, mdlrt_fuel = ${MAX_ITERATIONS}, mdlrt_longest = 0, mdlrt_blamed = 0;

// When the fuel runs out all loops end, and the one that had run longest is blamed.
bool mdlrt_exhausted(int loop, int count) {
    mdlrt_blamed = count > mdlrt_longest ? loop : mdlrt_blamed;
    mdlrt_longest = max(count, mdlrt_longest);
    return --mdlrt_fuel <= 0;
}`;

// llvmpipe has one budget of iterations for all the loops of a shader. Once that is spent, each loop runs just once,
// and nothing reports it. The compiler takes a loop's own exit test for granted, so only a further loop can tell.
const CHECK_LOOPS = `
    if (mdlrt_fuel <= 0) mdlrt_endless = mdlrt_blamed;
    int trace = 0;
    for (int i = 0; i < mdlrt_two; i++) trace = 3 * trace + 1;
    if (trace != 4) mdlrt_cut = max(mdlrt_blamed, 1);`;

function inlinedSize(code: IrFunction, known = new Map<IrFunction, number>()): number {
  let size = known.get(code) ?? 0;
  if (known.has(code)) return size;
  forEachInstruction(code.body.instructions, (instruction) => {
    size += instruction.kind === 'call' ? inlinedSize(instruction.callee, known) : 1;
  });
  known.set(code, size);
  return size;
}

function emitStage(stage: IrFunction, { loops }: IrProgram, subject: string): ComputeShader {
  if (inlinedSize(stage) > MAX_INLINED_SIZE) {
    fail(
      `${subject} has more than ${MAX_INLINED_SIZE} operations once inlined, which is too many for the glsl back end`,
    );
  }
  const { written } = buffersOf(stage);
  const tables = new TableStore(0, { name: 'Tables', binding: BINDINGS.tables });
  const shader: Shader = new Shader(
    {
      language: new Language(450, 'core'),
      tables,
      precise: true,
      buffer: (name) =>
        storageBuffer(
          shader.names.fresh(`buffer_${name}`),
          { binding: BINDINGS.buffers + shader.buffers.size },
          !written.includes(name),
        ),
      guard: (loop) => ({
        head: 'for (int count = 1; ; count++)',
        exhausted: `mdlrt_exhausted(${loops.indexOf(loop) + 1}, count)`,
      }),
    },
    subject,
  );
  const name = shader.function(stage);
  shader.declare(`void main() {
    mdlrt_item = mdlrt_start + int(gl_GlobalInvocationID.x);
    if (mdlrt_item >= mdlrt_end) return;
    ${name}(mdlrt_item);${shader.hasLoops ? CHECK_LOOPS : ''}
}`);
  const control = CONTROL.map((word) => `int mdlrt_${word};`);
  const source = shader.source([
    `layout(local_size_x = ${GROUP_SIZE}) in;`,
    storageDeclaration({ name: 'Control', binding: BINDINGS.control }, '', control),
    FUEL,
  ]);
  const buffers = [...shader.buffers].map(([name, { readOnly }]) => ({ name, readOnly }));
  return { source, buffers, tables: [...tables.words()] };
}

/** JSON with a `ComputeShader` for the name of each stage. */
export function emitComputeShaders(program: IrProgram, subject: string): string {
  return JSON.stringify(
    Object.fromEntries(program.stages.map((stage) => [stage.name, emitStage(stage, program, subject)])),
  );
}
