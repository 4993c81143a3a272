import { bind } from '../../src/jit/kernel.js';
import { layoutOf, packRecords } from '../../src/jit/layout.js';
import { buildProgram } from '../../src/jit/program.js';
import { Stream } from '../../src/jit/stream.js';
import { findClang } from '../../src/jit/toolchain.js';
import { compileCall } from '../../src/mdl/graph.js';
import { loadResources } from '../../src/mdl/material.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';

/** The back ends that this machine can run. CI has them all. */
export const BACKENDS = findClang() || process.env.CI ? (['native', 'wasm', 'js'] as const) : (['wasm', 'js'] as const);
export const NO_CLANG = BACKENDS[0] !== 'native';

/**
 * Compiles a function of a module in the kernel dialect. Gives a function that runs it on a list of inputs, each a
 * list of arguments or an object of them by name; vectors are lists and structs are objects.
 *
 * Options: `backend`, `lanes`, `contract`; `capacity`, the most inputs at a time; `path`, where the module is taken to
 * be, for its resources; `graphs`, which binds parameters to materials of the module by name; `dialect: false`.
 */
export async function compileMdl(source: string, name: string, options: Record<string, any> = {}) {
  const { backend = BACKENDS[0], capacity = 4096, path = 'snippet.mdl', dialect = true } = options;
  const module = new ModuleLibrary({ searchPaths: options.searchPaths }).loadText(
    '::snippet',
    { path, text: source },
    { dialect },
  );
  const find = (wanted) => module.functions.get(wanted)[0];
  const definition = find(name);
  const graphs = Object.fromEntries(
    Object.entries(options.graphs ?? {}).map(([key, m]) => [key, typeof m === 'string' ? compileCall(find(m), []) : m]),
  );
  const bodies = [...module.functions.values()].flat().map(({ body }) => body);
  const resources = await loadResources([...Object.values(graphs), ...bodies.filter(Boolean)] as any);
  const stages = { run: { definition, graphs, output: '$result' } };
  const program = await buildProgram(stages, { ...options, backend, capacity, resources, subject: name });

  const parameters = definition.parameters.filter(
    (parameter) => !(parameter.name in graphs) && parameter.name !== 'item',
  );
  const streams = parameters.map(({ type }) => new Stream(layoutOf(type), capacity));
  const result = new Stream<any>(layoutOf(definition.returnType), capacity);
  const buffers = { resources: resources.words(), $result: result.words, ...options.buffers };
  for (const [i, { name, type, frequency }] of parameters.entries()) {
    buffers[name] = frequency === 'uniform' ? packRecords(layoutOf(type), [options.uniforms[name]]) : streams[i].words;
  }
  const run = bind(program, buffers)('run');
  return (inputs: any[]): any[] => {
    const outputs = [];
    for (let start = 0; start < inputs.length; start += capacity) {
      const batch = inputs.slice(start, start + capacity);
      for (const [item, input] of batch.entries()) {
        for (const [i, { name }] of parameters.entries()) streams[i].set(item, input[Array.isArray(input) ? i : name]);
      }
      run(0, batch.length);
      for (const item of batch.keys()) outputs.push(result.get(item));
    }
    return outputs;
  };
}

export async function runMdl(source: string, name: string, inputs: any[], options: Record<string, any> = {}) {
  return (await compileMdl(source, name, options))(inputs);
}
