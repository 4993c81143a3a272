import type { ArgumentLayout } from './argument-block.js';
import { declareInC } from './c-types.js';
import { type Handler, handlerTable } from './handlers.js';
import { STATUS } from './llvm.js';
import type { CommonSettings } from './options.js';
import { DATA, type DataRecord, ENVIRONMENT_STATE, type FieldType, MATERIAL_STATE } from './records.js';
import { identifierOf } from './requests.js';
import type { LoweredUnit, UnitFunction } from './unit.js';

// The C header of a unit. Of the user's text it holds only identifiers.

const C_TYPES: Record<FieldType, string> = {
  int: 'int32_t',
  uint: 'uint32_t',
  float: 'float',
  float3: 'tct_float3',
  float4: 'tct_float4',
  char: 'char',
};

const stateName = (derivatives: boolean): string => `${MATERIAL_STATE.name}${derivatives ? '_with_derivs' : ''}`;

function struct(name: string, members: readonly string[]): string {
  return `typedef struct ${name} {\n${members.map((member) => `    ${member};\n`).join('')}} ${name};`;
}

function declareRecord({ name, fields, alignment }: DataRecord, derivatives = false): string {
  const members = fields.map((field, i) => {
    const type = field.derivable && derivatives ? 'tct_deriv_float3' : C_TYPES[field.type];
    if (field.pointer) return `${field.name === 'text_results' ? '' : 'const '}${type} *${field.name}`;
    return `${i === 0 && alignment ? `alignas(${alignment}) ` : ''}${type} ${field.name}`;
  });
  return struct(derivatives ? stateName(true) : name, members);
}

function declareEntry({ name, returns, parameters }: Handler, derivatives: boolean): string {
  const declared = parameters.map(({ name, type, length }) => {
    if (type === 'handler') return `const Texture_handler_base *${name}`;
    if (type === 'state') return `${stateName(derivatives)} *${name}`;
    if (length === 6) return `const tct_deriv_float2 *${name}`;
    return length ? `${name === 'result' ? '' : 'const '}${type} ${name}[${length}]` : `${type} ${name}`;
  });
  return `${returns} (*m_${name})(${declared.join(', ') || 'void'})`;
}

/** What every unit's header has, so that a program can include several. */
function commonPart(): string[] {
  const table = (name: string, derivatives: boolean): string =>
    struct(
      name,
      handlerTable(derivatives).map((handler) => declareEntry(handler, derivatives)),
    );
  const statuses = Object.entries(STATUS).map(([name, value]) => `MDL_${name} = ${value}`);
  return [
    '#ifndef MDLTRACE_TYPES_H\n#define MDLTRACE_TYPES_H',
    '#include <stdint.h>\n#ifndef __cplusplus\n#include <stdalign.h>\n#include <stdbool.h>\n#endif',
    `/* What a function returns. */\nenum { ${statuses.join(', ')} };`,
    "/* The bits of a BSDF sample's event_type; with none, it is absorbed. */\nenum { BSDF_EVENT_ABSORB = 0, BSDF_EVENT_DIFFUSE = 1, BSDF_EVENT_GLOSSY = 2, BSDF_EVENT_SPECULAR = 4,\n       BSDF_EVENT_REFLECTION = 8, BSDF_EVENT_TRANSMISSION = 16 };",
    "/* As ior1.x or ior2.x: that side of the surface is the material's own medium. */\n#define BSDF_USE_MATERIAL_IOR (-1.0f)",
    ...[2, 3, 4].map((n) => struct(`tct_float${n}`, [`float ${[...'xyzw'].slice(0, n).join(', ')}`])),
    ...[2, 3].map((n) => struct(`tct_deriv_float${n}`, [`tct_float${n} val, dx, dy`])),
    declareRecord(ENVIRONMENT_STATE),
    declareRecord(MATERIAL_STATE),
    declareRecord(MATERIAL_STATE, true),
    ...[...Object.values(DATA.bsdf), ...Object.values(DATA.edf)].map((record) => declareRecord(record)),
    '/* `vtable` points to one of the two tables below. Their entries without parameters are never called. */',
    struct('Texture_handler_base', ['const void *vtable']),
    table('Texture_handler_vtable', false),
    table('Texture_handler_deriv_vtable', true),
    "/* `shared_data` points to the unit's resource data. */",
    struct('Resource_data', ['const void *shared_data', 'const Texture_handler_base *texture_handler']),
    '#endif',
  ];
}

function prototypeOf({ name, kind, type, data }: UnitFunction, derivatives: boolean, qualifier: string): string {
  const state = kind === 'environment' ? ENVIRONMENT_STATE.name : stateName(derivatives);
  const isArray = 'element' in type || type.kind === 'resource';
  const result = type.kind === 'struct' ? `${name}_result *result` : declareInC(type, isArray ? 'result' : '*result');
  const first = kind === 'init' ? [`${state} *state`] : [data ? `${data.name} *data` : result, `const ${state} *state`];
  const prototype = `${qualifier}int ${name}(${[...first, 'const Resource_data *resources', 'const void *arguments'].join(', ')});`;
  if (kind === 'init' || data) return prototype;
  if (type.kind === 'struct') return `typedef ${declareInC(type, `${name}_result`)};\n${prototype}`;
  if (type.kind !== 'array' || type.element.kind !== 'struct') return prototype;
  return `typedef ${declareInC(type.element, `${name}_result`)};\n${prototype.replace(result, `${name}_result result[${type.size as number}]`)}`;
}

/** An argument whose name is an identifier keeps that. Another gets `_2` and so on where it would have the same. */
function identifiersOf(layout: readonly ArgumentLayout[]): string[] {
  const taken = new Set(layout.map(({ name }) => name));
  return layout.map(({ name }) => {
    const stem = identifierOf(name);
    if (stem === name) return name;
    let identifier = stem;
    for (let i = 2; taken.has(identifier); i++) identifier = `${stem}_${i}`;
    taken.add(identifier);
    return identifier;
  });
}

export function emitHeader(
  { functions, argumentBlocks }: LoweredUnit,
  settings: CommonSettings,
  qualifier = '',
): string {
  const blocks = argumentBlocks.map(({ name, layout, data }) => {
    const words = [...new Uint32Array(data.buffer)].map((word) => `0x${word.toString(16)}`);
    return [
      `/* The argument block of ${name}, and the byte at which each argument starts. */`,
      `static const uint32_t ${name}_arguments[] = { ${words.join(', ') || 0} };`,
      ...identifiersOf(layout).map((each, i) => `enum { ${name}_offset_of_${each} = ${layout[i].offset} };`),
    ].join('\n');
  });
  const { num_texture_spaces: spaces, num_texture_results: results } = settings;
  return `${[
    '/* Generated by mdltrace. The records have the layouts of the MDL SDK 2025. */\n#pragma once',
    ...commonPart(),
    `/* These functions read up to ${spaces} texture spaces, and need room for ${results} float4 in text_results. */`,
    '#ifdef __cplusplus\nextern "C" {\n#endif',
    functions.map((each) => prototypeOf(each, settings.texture_runtime_with_derivs, qualifier)).join('\n'),
    '#ifdef __cplusplus\n}\n#endif',
    ...blocks,
  ].join('\n\n')}\n`;
}
