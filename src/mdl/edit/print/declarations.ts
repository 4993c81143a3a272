import type { Definition } from '../../check/definition.js';
import { type Binding, isIn } from '../../check/entities.js';
import type { Unit } from '../../check/unit.js';
import { block, concat, type Doc, list, spaced } from '../../print/layout.js';
import type { Annotation, Block, Declaration, Expression, Parameter } from '../../tree.js';
import {
  type EnumType,
  elementOf,
  type Frequency,
  isDeclarative,
  isMaterial,
  type StructType,
  type Type,
} from '../../types.js';
import { walk } from '../../walk.js';
import { annotationsAt, itemAt, namesOf, returnAnnotationsOf } from '../outline.js';
import { givenFields } from '../substitute.js';
import { type Origin, printAnnotations } from './annotations.js';
import { printStruct, textOf } from './constants.js';
import { printArguments, printBindings, printExpression } from './expressions.js';
import { Scope } from './scope.js';
import { printBlock } from './statements.js';
import type { Entry, Writer } from './writer.js';

/** A declaration that waits to learn whether `export ` stands before it. */
export type Pending = (prefix: string) => Doc;

/** A function or a material, checked or made by a program. */
export interface Printable {
  readonly parameters: readonly Parameter[];
  readonly returnType: Type;
  readonly returnFrequency?: Frequency;
  readonly declaredFrequency?: Frequency;
  readonly declarative?: boolean;
  readonly annotations: readonly Annotation[];
  readonly returnAnnotations?: readonly Annotation[];
  readonly body?: Block;
}

/** A variant: a call of its prototype, or of a struct's constructor, with the defaults that it changes. */
export interface PrintableVariant {
  readonly prototype?: Definition;
  readonly returnType: Type;
  readonly annotations: readonly Annotation[];
  readonly returnAnnotations?: readonly Annotation[];
  readonly args: readonly (Expression | undefined)[];
}

function pending(...parts: Doc[]): Pending {
  return (prefix) => concat(prefix, ...parts);
}

function printMembers(scope: Scope, members: readonly Parameter[], unit?: Unit): Doc[] {
  return members.map((member) => {
    const type = scope.type(member.type, member.frequency, true);
    const value = member.initializer ? concat(' = ', printExpression(scope, member.initializer)) : '';
    const annotations = printAnnotations(scope, member.annotations, { unit, parameters: members });
    return concat(`${type} ${scope.declare(member)}`, value, annotations);
  });
}

/** The expression of a function that has to be defined with `= expression`. */
function soleExpression({ body, parameters, returnType, declarative }: Printable): Expression | undefined {
  const [only, ...more] = body?.statements ?? [];
  if (only?.kind !== 'return' || more.length > 0) return undefined;
  let must = declarative || [returnType, ...parameters.map(({ type }) => type)].some(isDeclarative);
  let assigns = false;
  walk(only.value, (node) => {
    assigns ||= node.kind === 'assign';
    must ||= 'type' in node && isDeclarative(node.type);
    must ||= node.kind === 'let' && node.type.kind !== 'resource' && !givenFields(node);
  });
  return must && !assigns ? only.value : undefined;
}

/** Without the `return` that checking adds where the end seems to be reachable. */
function asWritten(body: Block): Block {
  const last = body.statements.at(-1);
  return last?.kind === 'return' && textOf(last.value) === '}'
    ? { ...body, statements: body.statements.slice(0, -1) }
    : body;
}

export function printFunction(writer: Writer, entry: Entry, definition: Printable, unit?: Unit): Pending {
  const { parameters, returnType, returnFrequency, declaredFrequency, declarative, body } = definition;
  const scope = new Scope(writer, entry);
  const [before, after] = [definition.returnAnnotations ?? [], definition.annotations].map((each) =>
    printAnnotations(scope, each, { unit }),
  );
  // Nothing hides the result's type, which stands before the parameters that declare its size.
  const element = scope.type(elementOf(returnType), returnFrequency);
  const formals = printMembers(scope, parameters, unit);
  const size = returnType.kind === 'array' ? /\[\w+\]$/.exec(scope.type(returnType))?.[0] : '';
  const head = concat(`${declarative ? 'declarative ' : ''}${element}${size}`, before, ` ${entry.name}`);
  const signature = concat(head, list('(', formals, declaredFrequency ? `) ${declaredFrequency}` : ')'), after);
  if (!body) return pending(signature, ';');
  const expression = soleExpression(definition);
  if (!expression) return pending(signature, ' ', printBlock(scope.body(false), asWritten(body)));
  if (!isMaterial(returnType)) writer.needs(declarative || isDeclarative(returnType) ? 9 : 6);
  return pending(signature, ' =', spaced(printExpression(scope.body(true), expression)), ';');
}

export function printVariant(writer: Writer, entry: Entry, variant: PrintableVariant, unit?: Unit): Pending {
  const { prototype, returnType } = variant;
  const scope = new Scope(writer, entry);
  const [before, after] = [variant.returnAnnotations ?? [], variant.annotations].map((each) =>
    printAnnotations(scope, each, { unit }),
  );
  const head = concat(scope.type(returnType), before, ` ${entry.name}(*)`, after, ' =');
  // Checking has put the variant's `let` around each argument that needs it.
  const bindings = new Set<Declaration>();
  const args = variant.args.map((arg) => {
    if (arg?.kind !== 'let' || givenFields(arg)) return arg;
    for (const binding of arg.bindings) bindings.add(binding);
    return arg.body;
  });
  const temporaries = bindings.size > 0 ? printBindings(scope, [...bindings]) : '';
  if (!prototype)
    return pending(head, ' ', temporaries, printStruct(scope, returnType as StructType, args, printExpression), ';');
  const found = writer.definition(prototype);
  if (typeof found !== 'string') for (const exposed of found.exposes) entry.exposes.add(exposed);
  const call = list(`${scope.body(false).global(found)}(`, printArguments(scope, prototype, args, true), ')');
  return pending(head, spaced(concat(temporaries, call)), ';');
}

/** The defaults that a variant has not inherited. */
function changedDefaults({ parameters, prototype, returnType }: Definition): (Expression | undefined)[] {
  const inherited = prototype?.parameters ?? (returnType as StructType).fields;
  return parameters.map(({ initializer }, i) => {
    const forms = [initializer, initializer?.kind === 'let' && initializer.body];
    return forms.includes(inherited[i].initializer) ? undefined : initializer;
  });
}

export function printAnnotationDeclaration(
  writer: Writer,
  entry: Entry,
  { parameters, annotations }: Pick<Printable, 'parameters' | 'annotations'>,
  unit?: Unit,
): Pending {
  const scope = new Scope(writer, entry);
  const after = printAnnotations(scope, annotations, { unit });
  return pending(list(`annotation ${entry.name}(`, printMembers(scope, parameters, unit), ')'), after, ';');
}

export function printDefinition(writer: Writer, definition: Definition, entry: Entry): Pending {
  const { module, span, header, prototype, parameters, returnType } = definition;
  const syntax = itemAt(module, span)?.declaration;
  if (syntax?.kind === 'annotation') return printAnnotationDeclaration(writer, entry, definition, module);
  const annotations = writer.annotationsFor(definition, entry);
  const common = { returnType, annotations, returnAnnotations: returnAnnotationsOf(definition) };
  // A variant of an overload that this version lacks becomes a function with the old parameters.
  if (
    syntax?.kind === 'function' &&
    syntax.body?.kind === 'variant' &&
    (!prototype || isIn(prototype.versions, writer.version))
  )
    return printVariant(writer, entry, { ...common, prototype, args: changedDefaults(definition) }, module);
  return printFunction(writer, entry, { ...header, ...common, parameters, body: definition.resolveBody?.() }, module);
}

export function printTypeDeclaration(writer: Writer, type: StructType | EnumType, entry: Entry, unit?: Unit): Pending {
  const scope = new Scope(writer, entry);
  const annotations = printAnnotations(scope, type.annotations, { unit });
  if (type.kind === 'enum') {
    const values = type.values.map(({ name, value, annotations }, i) => {
      const number = value === (type.values[i - 1]?.value ?? -1) + 1 ? '' : ` = ${value}`;
      const comma = i < type.values.length - 1 ? ',' : '';
      return concat(
        writer.entry(unit ?? type, name).name + number,
        printAnnotations(scope, annotations, { unit }),
        comma,
      );
    });
    return pending(`enum ${entry.name}`, annotations, ' ', block('{', values, '};'));
  }
  if (type.declarative) writer.needs(9);
  const category = type.category ? ` in ${scope.global(writer.category(type.category))}` : '';
  const fields = printMembers(scope, type.fields, unit).map((field) => concat(field, ';'));
  return pending(
    `${type.declarative ? 'declarative ' : ''}struct ${entry.name}${category}`,
    annotations,
    ' ',
    block('{', fields, '};'),
  );
}

export function printCategory(
  writer: Writer,
  entry: Entry,
  annotations: readonly Annotation[],
  origin?: Origin,
): Pending {
  writer.needs(9);
  return pending(`struct_category ${entry.name}`, printAnnotations(new Scope(writer, entry), annotations, origin), ';');
}

export function printConstantDeclaration(
  writer: Writer,
  entry: Entry,
  value: Expression,
  annotations: readonly Annotation[],
  origin?: Origin,
): Pending {
  const scope = new Scope(writer, entry);
  const [type, doc] = [scope.type(value.type), printExpression(scope.body(false), value)];
  return pending(`const ${type} ${entry.name} = `, doc, printAnnotations(scope, annotations, origin), ';');
}

/** A constant, a typedef or a struct category. */
export function printBinding(writer: Writer, { entity: resolve, origin: unit, span }: Binding, entry: Entry): Pending {
  const entity = resolve();
  const declaration = itemAt(unit, span)?.declaration;
  const syntax = declaration && namesOf(declaration).find(({ name }) => name.span.start === span?.start);
  const annotations = annotationsAt(unit, syntax?.annotations);
  if (entity.kind === 'constant') return printConstantDeclaration(writer, entry, entity.value, annotations, { unit });
  if (entity.kind !== 'type') return printCategory(writer, entry, annotations, { unit });
  return pending(`typedef ${new Scope(writer, entry).type(entity.type, entity.frequency)} ${entry.name};`);
}
