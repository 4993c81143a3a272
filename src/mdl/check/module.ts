import { type Diagnostic, InputError } from '../../io/diagnostics.js';
import { ERROR_LIMIT } from '../limits.js';
import type * as ast from '../syntax/ast.js';
import { parseModule } from '../syntax/module.js';
import { checkAnnotations } from './annotations.js';
import { checkCallGraph } from './call-graph.js';
import type { Definition } from './definition.js';
import { declareFunction } from './functions.js';
import { declareImports } from './imports.js';
import type { Member } from './members.js';
import { declareType } from './type-declarations.js';
import { checkUniformity } from './uniformity.js';
import { PREDECLARED, type Unit } from './unit.js';
import { declareConstants } from './variables.js';

function declare({ scope }: Unit, syntax: ast.Declaration, exported: boolean): void {
  if (syntax.kind === 'variables') {
    declareConstants(scope, syntax, exported);
  } else if (syntax.kind === 'function' || syntax.kind === 'annotation') {
    declareFunction(scope, syntax, exported);
  } else if (syntax.kind === 'category') {
    const entity = { kind: 'category', name: scope.unit.qualify(syntax.name.text) } as const;
    checkAnnotations(scope, syntax.annotations);
    scope.bind(syntax.name, { entity: () => entity, exported });
  } else {
    declareType(scope, syntax, exported);
  }
}

function ownFunctions(unit: Unit): Definition[] {
  return [...unit.functions.values()].flat();
}

function byPlace(a: Diagnostic, b: Diagnostic): number {
  const [first, second] = [a, b].map(({ at }) => (typeof at === 'object' ? at.start : Number.MAX_SAFE_INTEGER));
  return first - second;
}

/** Reads a unit's text, leaving errors and warnings in it. A built-in module is only declared; see `checkInFull`. */
export function checkModule(unit: Unit): void {
  const grammar = unit.name === PREDECLARED ? 'predeclared' : unit.builtin ? 'dialect' : 'user';
  const { syntax, errors } = parseModule(unit.source, grammar);
  for (const { message, at } of errors) unit.error(message, at ?? unit.path);
  unit.version = syntax.version;
  unit.complete = syntax.complete;
  declareImports(unit, syntax.imports);
  for (const { declaration, exported } of syntax.declarations) {
    if (unit.errors.length > ERROR_LIMIT) unit.complete = false;
    else declare(unit, declaration, exported);
  }
  unit.resolveAnnotations = checkAnnotations(unit.scope, syntax.annotations);
  if (unit.builtin) return;

  const { faults } = unit;
  const functions = ownFunctions(unit);
  checkCallGraph(unit, functions);
  if (unit.faults === faults) for (const definition of functions) checkUniformity(unit, definition);
  unit.errors.sort(byPlace);
  unit.warnings.sort(byPlace);
}

/** Checks every part of a built-in module that would otherwise wait for its first use. Throws the errors. */
export function checkInFull(unit: Unit): void {
  const errors = new Map<string, Diagnostic>();
  const attempt = (check: () => unknown): void => {
    try {
      check();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      for (const fault of error.diagnostics)
        errors.set(`${typeof fault.at === 'object' && fault.at.start} ${fault.message}`, fault);
    }
  };
  const checkMembers = (members: readonly Member[]): unknown => members.map((m) => [m.initializer, m.annotations]);

  attempt(() => [unit.imports, unit.annotations]);
  for (const binding of unit.scope.names.values()) {
    if (binding.imported) continue;
    attempt(() => {
      const entity = binding.entity();
      if (entity.kind === 'type' && entity.type.kind === 'struct') checkMembers(entity.type.fields as Member[]);
      for (const definition of binding.overloads?.list ?? []) {
        attempt(() => [
          checkMembers(definition.parameters),
          definition.annotations,
          entity.kind === 'function' && definition.body,
        ]);
      }
    });
  }
  if (errors.size === 0) checkCallGraph(unit, ownFunctions(unit));
  const all = [...errors.values(), ...unit.errors.splice(0)];
  if (all.length > 0) throw new InputError(all);
}
