import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { ABIS, OPTIX, STRUCTS } from '../../src/cuda/optix/abi.js';
import { CUDA, CUDA_FUNCTIONS, OPTIX_FUNCTIONS } from '../../src/cuda/platform.js';
import { INTRINSICS } from '../../src/cuda/sim/ptx/intrinsics.js';
import { CUDA_INCLUDE, clang, NO_CLANG } from './support.js';

// Has a compiler hold the facts of the bindings against NVIDIA's headers, which are not part of this project.

/** Folders with optix.h, such as `include` of the optix-dev repository at the tags v8.0.0, v9.0.0 and v9.1.0. */
const OPTIX_INCLUDES = process.env.OPTIX_INCLUDE?.split(delimiter) ?? [];

const PRELUDE = `
#include <stddef.h>
template <class T> constexpr bool fits(char letter) {
  return letter == 'p' ? __is_pointer(T) : !__is_pointer(T) && sizeof(T) == (letter == 'z' ? 8 : 4);
}
template <class R, class... A> constexpr bool takes(R (*)(A...), const char *letters) {
  return (fits<A>(*letters++) && ...) && *letters == 0;
}`;

function check(header: string, folders: string[], claims: string[]) {
  const source = [`#include <${header}>`, PRELUDE, ...claims.map((claim) => `static_assert(${claim});`)].join('\n');
  clang(
    ['-x', 'c++', '-std=c++17', '-fsyntax-only', ...folders.flatMap((folder) => ['-isystem', folder]), '-'],
    source,
  );
}

const constants = (values) => Object.entries(values).map(([name, value]) => `int(${name}) == int(${value})`);

test.skipIf(NO_CLANG || !CUDA_INCLUDE)("CUDA's constants and signatures are those of cuda.h (needs cuda.h)", () => {
  const signatures = Object.entries(CUDA_FUNCTIONS).map(([name, letters]) => `takes(${name}, "${letters}")`);
  check('cuda.h', [CUDA_INCLUDE], [...constants(CUDA), ...signatures]);
});

test.skipIf(NO_CLANG || !CUDA_INCLUDE || OPTIX_INCLUDES.length === 0)(
  "OptiX's sizes, offsets, slots, constants and intrinsics are those of its headers (needs OPTIX_INCLUDE)",
  () => {
    for (const folder of OPTIX_INCLUDES) {
      const read = (name) => readFileSync(join(folder, name), 'utf8');
      const { length, slots, structs } = ABIS[/define OPTIX_ABI_VERSION (\d+)/.exec(read('optix_function_table.h'))[1]];
      const layouts = Object.entries<any>({ ...STRUCTS, ...structs }).flatMap(([name, { size, fields }]) => [
        `sizeof(${name}) == ${size}`,
        ...Object.entries<any>(fields).map(
          ([field, [offset, bytes]]) =>
            `offsetof(${name}, ${field}) == ${offset} && sizeof(((${name} *)0)->${field}) == ${bytes}`,
        ),
      ]);
      const table = Object.entries(OPTIX_FUNCTIONS).flatMap(([name, letters]) => [
        `offsetof(OptixFunctionTable, ${name}) == 8 * ${slots[name]}`,
        `takes(decltype(OptixFunctionTable::${name})(), "${letters}")`,
      ]);
      const query = 'takes((OptixQueryFunctionTable_t *)nullptr, "iupppz")';
      check(
        'optix_function_table.h',
        [folder, CUDA_INCLUDE],
        [...constants(OPTIX), ...layouts, ...table, query, `sizeof(OptixFunctionTable) == 8 * ${length}`],
      );

      const statements = read('internal/optix_device_impl.h').split(/\basm\b/);
      for (const [name, { results, parameters }] of Object.entries(INTRINSICS)) {
        const [statement] = statements.find((each) => each.includes(`${name},`)).split(/\);\s*\n/);
        const types = [...statement.matchAll(/"(=?)([rlf])"/g)].map(
          ([, out, letter]) => out + { r: 'b32', l: 'b64', f: 'f32' }[letter],
        );
        expect([name, ...types]).toEqual([name, ...results.map((type) => `=${type}`), ...parameters]);
      }
    }
  },
);
