import { autoIntegrator } from './auto/integrator.js';
import type { Integrator } from './integrator.js';
import { pathIntegrator } from './path/integrator.js';

export const INTEGRATORS = { auto: autoIntegrator, path: pathIntegrator } satisfies Record<string, Integrator>;

export type IntegratorName = keyof typeof INTEGRATORS;

export const INTEGRATOR_NAMES = Object.keys(INTEGRATORS) as [IntegratorName, ...IntegratorName[]];
export const DEFAULT_INTEGRATOR: IntegratorName = 'auto';
