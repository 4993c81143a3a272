import { fail, type Reporter } from '../../io/diagnostics.js';
import { graphsOf } from '../../mdl/material.js';
import { link } from '../ir/ir.js';
import { Lowering } from '../lower/lowering.js';
import { guardingStack } from '../program.js';
import { ArgumentBlock } from './argument-block.js';
import { Entries } from './entries.js';
import type { CommonSettings } from './options.js';
import { graphsRead, type Requests } from './requests.js';
import { stringsOf, UnitResources } from './resources.js';
import { Runtime } from './runtime.js';
import type { LoweredUnit, UnitFunction } from './unit.js';

export type Prepare = (lowering: Lowering, settings: CommonSettings) => Promise<void>;

async function createLowering(
  resources: UnitResources,
  settings: CommonSettings,
  prepare?: Prepare,
): Promise<Lowering> {
  const lowering = new Lowering(resources);
  lowering.checks = settings.enable_exceptions;
  if (settings.enable_ro_segment) lowering.tables.largestInCode = settings.max_const_data;
  await prepare?.(lowering, settings);
  const [ofTarget, runtime] = [lowering.replace, new Runtime(settings)];
  lowering.replace = (...call) => ofTarget?.(...call) ?? runtime.replace(...call);
  return lowering;
}

function isConstant({ kind, code }: UnitFunction): boolean {
  const isValue = kind === 'expression' || kind === 'environment';
  return isValue && !code.effects && code.body.yields.every((value) => value.constant !== undefined);
}

export async function lowerUnit(
  { all: requests, classes: materials }: Pick<Requests, 'all' | 'classes'>,
  settings: CommonSettings,
  onMissing?: Reporter,
  prepare?: Prepare,
): Promise<LoweredUnit> {
  const classes = [...materials];
  const graphs = [...requests.flatMap(graphsRead), ...classes.flatMap(([material]) => graphsOf(material).slice(1))];
  const resources = new UnitResources(graphs, settings.use_builtin_resource_handler);
  await resources.load(onMissing);
  const lowering = await createLowering(resources, settings, prepare);
  lowering.sharing = requests.length > 1;
  const entries = new Entries(lowering, settings);
  const all = requests.flatMap((request) => {
    const own = guardingStack(request.material, () => entries.lower(request));
    const [refusal] = link(own.map(({ code }) => code)).refusals;
    if (refusal) fail(`${request.material}: ${refusal}`);
    return own;
  });
  const constants = settings.compile_constants ? [] : all.filter(isConstant);
  const functions = all.filter((each) => !constants.includes(each));
  return {
    functions,
    constants,
    program: link(functions.map(({ code }) => code)),
    argumentBlocks: classes.map(([{ parameters = [] }, name]) => new ArgumentBlock(name, parameters, resources)),
    resources: resources.list(),
    strings: stringsOf(graphs),
    resourceData: resources.pool.words(),
    readOnlyData: Int32Array.from(lowering.tables.segment),
  };
}
