import { isSpectrum } from '../builders.js';
import { isList } from '../constant/operations.js';
import type { Constant, Expression, Resource } from '../tree.js';
import type { Type } from '../types.js';
import { type EnumType, nameOfPart, partOf } from '../types.js';

// Values and expressions as MDL text with full names, for people to read and to give back to --set. The text of a
// module is edit/print's job: it must choose imports, free names and the overloads of a version, and break lines.

/** The shortest decimal that reads back as the same float. */
export function shortestFloat(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return shorter;
  }
  return Number(value.toPrecision(9));
}

/** A constant as plain data: a struct is an object, an enum its value's name, and a float its shortest decimal. */
export function plainOf(type: Type, value: Constant, ofResource: (resource: Resource) => unknown): unknown {
  if (isList(value)) {
    const parts = value.map((part, i) => plainOf(partOf(type, i), part, ofResource));
    return type.kind === 'struct' ? Object.fromEntries(type.fields.map(({ name }, i) => [name, parts[i]])) : parts;
  }
  if (typeof value === 'object') return value && ofResource(value);
  if (type.kind === 'enum') return enumeratorOf(type, value) ?? value;
  return type.name === 'float' ? shortestFloat(value as number) : value;
}

export function enumeratorOf(type: EnumType, value: Constant): string | undefined {
  return type.values.find((each) => each.value === value)?.name;
}

/** What stands before the parenthesis of a conversion to a type that is spelled `name`. */
export function printConversion({ kind }: Type, name: string): string {
  return kind === 'struct' || kind === 'enum' || kind === 'array' ? `cast<${name}>` : name;
}

function printReal(value: number, type: Type): string {
  const suffix = type.name === 'double' ? 'd' : '';
  if (!Number.isFinite(value)) return `(${Number.isNaN(value) ? 0 : Math.sign(value)}.0${suffix} / 0.0${suffix})`;
  const text = Object.is(value, -0) ? '-0' : String(suffix ? value : shortestFloat(value));
  return (/[.e]/.test(text) ? text : `${text}.0`) + suffix;
}

function printResource({ kind, path, gamma, selector }: Resource): string {
  const args = path ? [JSON.stringify(path)] : [];
  if (path && (gamma !== 'default' || selector)) args.push(`::tex::gamma_${gamma}`);
  if (path && selector) args.push(JSON.stringify(selector));
  return `${kind}(${args.join(', ')})`;
}

export function printConstant(type: Type, value: Constant): string {
  if (isList(value)) {
    const parts = value.map((part, i) => printConstant(partOf(type, i), part));
    const even = (type.kind === 'vector' || type.kind === 'color') && new Set(parts).size === 1;
    return `${type.name}(${even ? parts[0] : parts.join(', ')})`;
  }
  if (value === null) return `${type.name}()`;
  if (typeof value === 'object') return printResource(value);
  if (type.kind === 'enum') {
    const name = enumeratorOf(type, value);
    return name ? type.name.replace(/\w+$/, name) : `${type.name}()`;
  }
  return type.name === 'float' || type.name === 'double' ? printReal(value as number, type) : JSON.stringify(value);
}

function printOperand(node: Expression): string {
  const text = printExpression(node);
  return /^(binary|conditional|assign|sequence|let)$/.test(node.kind) || text.startsWith('-') ? `(${text})` : text;
}

export function printExpression(node: Expression): string {
  const { type } = node;
  switch (node.kind) {
    case 'constant':
      return printConstant(type, node.value);
    case 'variable':
      return node.variable.name;
    case 'size':
      return node.size.name;
    case 'field':
      return `${printOperand(node.object)}.${nameOfPart(node.object.type, node.index)}`;
    case 'index':
      return `${printOperand(node.object)}[${printExpression(node.index)}]`;
    case 'unary':
      return node.operator + printOperand(node.operand);
    case 'binary':
      return `${printOperand(node.left)} ${node.operator} ${printOperand(node.right)}`;
    case 'conditional':
      return `${printOperand(node.condition)} ? ${printOperand(node.yes)} : ${printOperand(node.no)}`;
    case 'assign':
      return `${printOperand(node.target)} ${node.operator ?? ''}= ${printOperand(node.value)}`;
    case 'sequence':
      return `(${printOperand(node.first)}, ${printOperand(node.second)})`;
    case 'call': {
      const { module, name, parameters } = node.callee;
      const named = node.args.findIndex((arg) => !arg);
      const args = node.args.flatMap((arg, i) => {
        return arg ? (named >= 0 && i > named ? `${parameters[i].name}: ` : '') + printExpression(arg) : [];
      });
      return `${isSpectrum(node.callee) ? 'color' : `${module.publicName}::${name}`}(${args.join(', ')})`;
    }
    case 'construct':
      return `${type.name}(${node.elements.map(printExpression).join(', ')})`;
    case 'fill':
      return `${type.name}()`;
    case 'convert':
      return `${printConversion(type, type.name)}(${printExpression(node.operand)})`;
    case 'let': {
      // A variant binds its prototype's parameters to its own, which have the same names.
      const bindings = node.bindings
        .filter(
          ({ variable, initializer }) => initializer.kind !== 'variable' || initializer.variable.name !== variable.name,
        )
        .map(
          ({ variable, initializer }) => `${variable.type.name} ${variable.name} = ${printExpression(initializer)};`,
        );
      return (bindings.length > 0 ? `let { ${bindings.join(' ')} } in ` : '') + printExpression(node.body);
    }
  }
}
