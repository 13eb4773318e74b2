import type { Box3, Color, Matrix4, Object3D } from "three";

/** What a layer is multiplied by: one number, or one for each of red, green and blue. */
export type Factor = number | readonly [number, number, number] | Color;

/** The light of one pack. */
export interface Probes {
  /** The names of the pack's light layers. */
  readonly layers: readonly string[];
  /** Whether a sun moves, so that `time` has an effect. */
  readonly hasDay: boolean;
  /** The box that the probes fill, in the space of the bake. A point outside it has the light of the nearest inside. */
  readonly bounds: Box3;
  /** From the space of the bake to the world. If the level is moved, turned or evenly scaled, copy its matrix here. */
  readonly matrix: Matrix4;

  /**
   * Lights every Lambert, Phong, toon, standard and physical material under `root`, as it is now. Call it again for
   * what is added later, and after giving a material a new `onBeforeCompile` or `onBeforeRender`.
   */
  apply(root: Object3D): this;

  /** Gives the materials under `root` their own ambient light back. */
  remove(root: Object3D): this;

  /**
   * Replaces the mix. A layer that is not named has the factor of `"*"`, or else 1. `time` runs from 0 at a sun's first
   * direction to 1 at its last, and is 0.5 by default. It is cheap enough to call on every frame.
   *
   * @throws RangeError for a layer that the pack lacks, or a number that is out of range. The mix then stays.
   */
  mix(factors?: Readonly<Record<string, Factor>>, options?: { time?: number }): this;

  /** Restores all materials, and frees the textures. */
  dispose(): void;
}

/**
 * Reads a file from `tetraprobe export --to pack`, by its address or from its bytes.
 *
 * The promise is rejected if the file cannot be fetched, is damaged, or is of a newer version.
 */
export function loadProbes(source: string | URL | ArrayBuffer | Uint8Array): Promise<Probes>;
