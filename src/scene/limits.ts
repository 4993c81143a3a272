/** Files that include one another in a row. */
export const MAX_INCLUDE_DEPTH = 32;
/** The files that one import reads as scenes or layers. */
export const MAX_INCLUDED_FILES = 10_000;
/** Elements that refer to one another in a row. */
export const MAX_NESTING = 500;
/** Meshes, lights and cameras, once all instances are expanded. */
export const MAX_PLACEMENTS = 2_000_000;
/** The calls of one material, counting a shared one each time that it is used. */
export const MAX_CALLS = 100_000;
/** The vertices or faces that a file may announce for one mesh. */
export const MAX_VERTICES = 200_000_000;
/** The vertices, and the triangles, of a scene. Kernels address the words of all vertices with ints. */
export const MAX_STORED = 250_000_000;
/** The segments of all the fur that one file grows. */
export const MAX_FUR_SEGMENTS = 50_000_000;
