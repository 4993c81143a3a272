import type { Picture } from '../image/canvas.js';
import type { CompiledMaterial } from '../mdl/material.js';
import type { Scene } from '../scene/elements.js';
import type { CompileOptions, PreparedScene } from '../tracer/compile-scene.js';
import { clearFilm, type Film } from '../tracer/film/film.js';
import { pictureOf } from '../tracer/film/picture.js';
import { regionOf } from '../tracer/render.js';
import { Session } from '../tracer/threads/session.js';
import { Tiling } from '../tracer/threads/tiles.js';

/** How long a pass should take, and so how soon a change shows. */
const PASS_MS = 150;

interface Shown {
  readonly prepared: PreparedScene;
  readonly film: Film;
  readonly spp: number;
}

/** Renders a scene in short passes, between which it can be changed. One method runs at a time. */
export class Viewfinder {
  samples = 0;
  private readonly session: Session;
  private shown?: Shown;
  private msPerSample = Number.POSITIVE_INFINITY;

  constructor(options: Omit<CompileOptions, 'layers' | 'editable'>) {
    this.session = new Session({ ...options, layers: false, editable: true });
  }

  get finished(): boolean {
    return !this.shown || this.samples >= this.shown.spp;
  }

  /** After an error, the earlier scene is still there. */
  async show(scene: Scene): Promise<void> {
    const film = this.session.createFilm(regionOf(scene));
    const prepared = await this.session.open(scene, film);
    this.shown = { prepared, film, spp: scene.render.spp };
    this.samples = 0;
    this.msPerSample = Number.POSITIVE_INFINITY;
  }

  /** Writes other values to a material's argument block, and starts again. False if that takes a compile. */
  update(material: CompiledMaterial, edited: CompiledMaterial): boolean {
    if (!this.shown?.prepared.update(material, edited)) return false;
    clearFilm(this.shown.film);
    this.samples = 0;
    return true;
  }

  async refine(): Promise<Picture> {
    const { film, spp } = this.shown as Shown;
    const affordable = Math.min(Math.floor(PASS_MS / this.msPerSample), this.samples, new Tiling(film.region).samples);
    const samples = Math.min(Math.max(1, affordable), spp - this.samples);
    const start = performance.now();
    this.session.counters.fill(0);
    await this.session.run({ first_sample: this.samples, samples });
    this.msPerSample = (performance.now() - start) / samples;
    this.samples += samples;
    return pictureOf(film);
  }

  async close(): Promise<void> {
    await this.session.close();
    this.shown = undefined;
  }
}
