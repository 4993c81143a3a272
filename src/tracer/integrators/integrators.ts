import type { Integrator } from './integrator.js';
import { pathIntegrator } from './path/integrator.js';

export const INTEGRATORS = { path: pathIntegrator } satisfies Record<string, Integrator>;

export type IntegratorName = keyof typeof INTEGRATORS;

export const DEFAULT_INTEGRATOR: IntegratorName = 'path';
