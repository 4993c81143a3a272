import { boxAround, load, MODULE, png, rounded } from './support.js';

export const usda = (text: string) => `#usda 1.0\n${text}\n`;

export const stage = (text, more = {}, options = {}) => load({ 'a.usda': usda(text), ...more }, options);

/** The sizes of the cubes of a stage. */
export const sizes = async (text, more = {}, options = {}) =>
  rounded((await stage(text, more, options)).objects.map((object) => boxAround(object)[3] - boxAround(object)[0]));

/** The attributes that put a prim at a place, after turning and scaling it. */
export const at = (place, turn = [0, 0, 0], scale = [1, 1, 1]) =>
  `double3 xformOp:translate = (${place}); float3 xformOp:rotateXYZ = (${turn}); float3 xformOp:scale = (${scale})
   uniform token[] xformOpOrder = ["xformOp:translate", "xformOp:rotateXYZ", "xformOp:scale"]\n`;

/** The metadata by which a layer shows that Omniverse has saved it. */
export const omniverse = (cameraSettings = '', renderSettings = '') =>
  `customLayerData = { dictionary cameraSettings = { ${cameraSettings} }
     dictionary renderSettings = { ${renderSettings} } }`;

const POINTS =
  'point3f[] points = [(0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0)]; uniform token subdivisionScheme = "none"';
export const QUAD = `${POINTS}; int[] faceVertexCounts = [4]; int[] faceVertexIndices = [0, 1, 2, 3]`;

/** A mesh with an MDL material on one face and a preview material on the other, and a plain cube. */
export const STAGE = {
  'a.usda': usda(`def Xform "W" (customData = { dictionary a = { string[] b = ["}"] } }) {
    color3f[] primvars:displayColor = [(0, 1, 0)]
    def Mesh "m" {
      ${POINTS}
      token orientation = "leftHanded"
      int[] faceVertexCounts = [3, 3]
      int[] faceVertexIndices = [0, 1, 2, 0, 2, 3]
      texCoord2f[] primvars:st = [(0, 0), (0.5, 0.25)] (interpolation = "faceVarying")
      int[] primvars:st:indices = [0, 0, 0, 1, 0, 0]
      rel material:binding = <../Preview>
      def GeomSubset "s" { int[] indices = [1]; rel material:binding = </W/Mdl> }
    }
    def Cube "plain" {}
    def Material "Mdl" {
      color3f inputs:outer = (0.25, 0.5, 1)
      token outputs:mdl:surface.connect = </W/Mdl/paint.outputs:out>
      def Shader "paint" {
        uniform asset info:mdl:sourceAsset = @m.mdl@
        uniform token info:mdl:sourceAsset:subIdentifier = "paint"
        color3f inputs:tint.connect = </W/Mdl/both.outputs:first>
        int inputs:kind = 1
        bool inputs:thin = 1
        asset inputs:image = @@
        float inputs:stale = 1
      }
      def Shader "both" {
        uniform asset info:mdl:sourceAsset = @./m.mdl@
        uniform token info:mdl:sourceAsset:subIdentifier = "both(color,float)"
        color3f inputs:c.connect = </W/Mdl.inputs:outer>
      }
    }
    def Material "Preview" {
      token outputs:surface.connect = <surface.outputs:surface>
      def Shader "surface" {
        uniform token info:id = "UsdPreviewSurface"
        float inputs:metallic = 0.75
        float inputs:roughness.connect = <../map.outputs:g>
      }
      def Shader "map" { uniform token info:id = "UsdUVTexture"; asset inputs:file = @maps/a b.png@; token inputs:wrapS = "clamp" }
    }
  }`),
  'm.mdl': MODULE,
  'maps/a b.png': png(1, 2, 3, 255),
};
