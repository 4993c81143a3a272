import type { ScalarKind, StructType, Type } from '../../../mdl/types.js';
import { Names } from '../names.js';
import type { Shader } from '../shader.js';
import { atom, call, element, type Formula, indent, member } from '../syntax.js';

const PREFIXES: Record<ScalarKind, string> = { bool: 'b', int: 'i', float: '', double: 'd' };

export function structDeclaration(name: string, members: readonly string[]): string {
  return [`struct ${name} {`, ...indent(members.map((each) => `${each};`)), '};'].join('\n');
}

/** The GLSL types of the MDL values that cross to the renderer, and the way between a value and its scalars. */
export class Types {
  readonly declarations: string[] = [];
  private readonly structs = new Map<StructType, { name: string; fields: string[] }>();

  constructor(private readonly shader: Shader) {}

  nameOf(type: Type): string {
    const prefixOf = (scalar: ScalarKind): string => PREFIXES[this.shader.typeName(scalar) as ScalarKind];
    switch (type.kind) {
      case 'scalar':
        return this.shader.typeName(type.name);
      case 'vector':
      case 'color':
        return `${prefixOf(type.element.name)}vec${type.size}`;
      case 'matrix':
        return `${prefixOf(type.element.element.name)}mat${type.size}x${type.element.size}`;
      case 'array':
        if (typeof type.size !== 'number' || type.size === 0) break;
        return `${this.nameOf(type.element)}[${type.size}]`;
      case 'struct':
        if (type.fields.length === 0) break;
        return this.struct(type).name;
      case 'resource':
        return 'ivec4';
      case 'enum':
      case 'string':
        return 'int';
    }
    return this.shader.refuse(`GLSL has no type for '${type.name}'`);
  }

  private struct(type: StructType): { name: string; fields: string[] } {
    let struct = this.structs.get(type);
    if (!struct) {
      const names = new Names();
      const fields = type.fields.map(({ name }) => names.fresh(name));
      const members = type.fields.map((field, i) => `${this.nameOf(field.type)} ${fields[i]}`);
      struct = { name: this.shader.names.fresh(`mdl_${type.name.split('::').at(-1)}`), fields };
      this.declarations.push(structDeclaration(struct.name, members));
      this.structs.set(type, struct);
    }
    return struct;
  }

  /** A value made of the next of `scalars`. */
  construct(type: Type, scalars: Iterator<Formula>): Formula {
    const name = this.nameOf(type);
    const parts = this.partsOf(type, atom('')).map(([part]) =>
      part ? this.construct(part, scalars) : scalars.next().value,
    );
    return parts.length > 0 ? call(name, ...parts) : scalars.next().value;
  }

  scalarsOf(type: Type | undefined, value: Formula): Formula[] {
    const parts = type ? this.partsOf(type, value) : [];
    return parts.length > 0 ? parts.flatMap(([part, formula]) => this.scalarsOf(part, formula)) : [value];
  }

  /** The words of a resource have no MDL type. */
  private partsOf(type: Type, value: Formula): [Type | undefined, Formula][] {
    if (type.kind === 'struct')
      return type.fields.map((field, i) => [field.type, member(value, this.struct(type).fields[i])]);
    if (type.kind === 'resource') return [...'xyzw'].map((name) => [undefined, member(value, name)]);
    if (!('element' in type)) return [];
    const indexed = type.kind === 'array' || type.kind === 'matrix';
    return Array.from({ length: type.size as number }, (_, i) => [
      type.element,
      indexed ? element(value, atom(String(i))) : member(value, 'xyzw'[i]),
    ]);
  }
}
