"""Render a scene from scenes.ts or hard-scenes.ts with Blender's Cycles, unclamped and without denoising.

usage: blender -b --factory-startup -P cycles.py -- SCENE.json OUT.pfm [SPP [SIZE [SEED]]]
It prints a line of JSON: `seconds` covers the BVH build and sampling, not start-up or reading meshes.
"""
import array, json, math, sys, tempfile, time
from pathlib import Path

import bpy
from mathutils import Matrix, Vector

path, output, *rest = sys.argv[sys.argv.index('--') + 1:]
description = json.loads(Path(path).read_text())
spp, size, seed = (*map(int, rest), *(description['render']['spp'], description['film']['width'], 0)[len(rest):])
bpy.ops.wm.read_factory_settings(use_empty=True)
scene = bpy.context.scene


def make_pane(material, ior):
    """Cycles finds no sun through glass, so it gets what its users build: a Fresnel mix of clear and mirror, on each face."""
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    index = nodes.new('ShaderNodeMapRange')  # The Fresnel node inverts the index on the back, so undo that
    index.inputs['To Min'].default_value, index.inputs['To Max'].default_value = ior, 1 / ior
    link(nodes.new('ShaderNodeNewGeometry').outputs['Backfacing'], index.inputs['Value'])
    fresnel = nodes.new('ShaderNodeFresnel'); link(index.outputs[0], fresnel.inputs['IOR'])
    # Shadow rays cannot bounce between the faces, so the front stands for both, with 2R / (1 + R), and the back is clear.
    def calculate(operation, *operands):
        node = nodes.new('ShaderNodeMath'); node.operation = operation
        for socket, x in zip(node.inputs, operands):
            if isinstance(x, (int, float)): socket.default_value = x
            else: link(x, socket)
        return node.outputs[0]
    both = calculate('DIVIDE', calculate('MULTIPLY', fresnel.outputs[0], 2), calculate('ADD', fresnel.outputs[0], 1))
    front = calculate('SUBTRACT', 1, nodes.new('ShaderNodeNewGeometry').outputs['Backfacing'])
    mirror = nodes.new('ShaderNodeBsdfGlossy'); mirror.distribution = 'SHARP'; mirror.inputs['Color'].default_value = (1, 1, 1, 1)
    mix = nodes.new('ShaderNodeMixShader')
    link(calculate('MULTIPLY', both, front), mix.inputs[0]); link(nodes.new('ShaderNodeBsdfTransparent').outputs[0], mix.inputs[1]); link(mirror.outputs[0], mix.inputs[2])
    link(mix.outputs[0], nodes['Material Output'].inputs['Surface'])
    return material


def fill(material, scattering, absorption):
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    scatter, absorb, both = (nodes.new(f'ShaderNode{kind}') for kind in ('VolumeScatter', 'VolumeAbsorption', 'AddShader'))
    scatter.inputs['Density'].default_value = max(scattering); scatter.inputs['Color'].default_value = (*(x / max(scattering) for x in scattering), 1)
    absorb.inputs['Density'].default_value = max(absorption); absorb.inputs['Color'].default_value = (*(1 - x / max(absorption) for x in absorption), 1)
    link(scatter.outputs[0], both.inputs[0]); link(absorb.outputs[0], both.inputs[1]); link(both.outputs[0], nodes['Material Output'].inputs['Volume'])
    material.cycles.homogeneous_volume = True


def make_material(name, mdl, args):
    material = bpy.data.materials.new(name); material.use_nodes = True
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    kind = mdl.split('::')[-1]
    if name == 'window':
        return make_pane(material, args['ior'])
    if kind == 'wax':
        fill(material, args['scattering'], args['absorption']); kind = 'glass'
    node = nodes.new({'matte': 'ShaderNodeBsdfDiffuse', 'metal': 'ShaderNodeBsdfGlossy', 'glass': 'ShaderNodeBsdfGlass', 'lamp': 'ShaderNodeEmission'}[kind])
    node.inputs['Color'].default_value = (*args.get('tint', args.get('radiance', (1, 1, 1))), 1)
    if kind == 'metal':
        node.distribution = 'GGX'; node.inputs['Roughness'].default_value = math.sqrt(args['roughness'])  # Cycles squares it
    if kind == 'glass':
        node.inputs['Roughness'].default_value = 0; node.inputs['IOR'].default_value = args['ior']
    if kind == 'lamp':  # MDL emits from the front only
        front = nodes.new('ShaderNodeMath'); front.operation = 'SUBTRACT'; front.inputs[0].default_value = 1
        link(nodes.new('ShaderNodeNewGeometry').outputs['Backfacing'], front.inputs[1]); link(front.outputs[0], node.inputs['Strength'])
    link(node.outputs[0], nodes['Material Output'].inputs['Surface'])
    return material


materials = {name: make_material(name, **m) for name, m in description['materials'].items()}
for item in description['objects']:
    bpy.ops.wm.obj_import(filepath=str(Path(path).parent / item['mesh']), forward_axis='Y', up_axis='Z')
    bpy.context.selected_objects[0].data.materials.append(materials[item['material']])

for light in description.get('lights', []):
    sun = bpy.data.objects.new('sun', bpy.data.lights.new('sun', 'SUN')); scene.collection.objects.link(sun)
    sun.data.energy, sun.data.color, sun.data.angle = light['intensity'], light['color'], math.radians(2 * light['angle'])
    sun.rotation_euler = Vector(light['direction']).to_track_quat('-Z', 'Y').to_euler()

view = description['camera']
back = (Vector(view['position']) - Vector(view['target'])).normalized(); right = Vector(view['up']).cross(back).normalized()
scene.camera = bpy.data.objects.new('camera', bpy.data.cameras.new('camera')); scene.collection.objects.link(scene.camera)
scene.camera.matrix_world = Matrix.Translation(view['position']) @ Matrix((right, back.cross(right), back)).transposed().to_4x4()
scene.camera.data.sensor_fit = 'VERTICAL'; scene.camera.data.angle_y = math.radians(view['fov'])
scene.world = bpy.data.worlds.new('world'); scene.world.use_nodes = True
scene.world.node_tree.nodes['Background'].inputs['Color'].default_value = (*description['environment']['color'], 1)

scene.render.engine = 'CYCLES'
cycles = scene.cycles
cycles.samples, cycles.seed, cycles.pixel_filter_type = spp, seed, 'BOX'
cycles.use_denoising = cycles.use_adaptive_sampling = False
cycles.sample_clamp_direct = cycles.sample_clamp_indirect = cycles.blur_glossy = cycles.light_sampling_threshold = 0
# Cycles counts direct lighting as 0 bounces; mdltrace counts it as 1.
cycles.max_bounces = cycles.diffuse_bounces = cycles.glossy_bounces = cycles.transmission_bounces = description['render']['maxBounces'] - 1
if any(m['mdl'].endswith('::wax') for m in description['materials'].values()):  # mdltrace does not count scattering in a medium
    cycles.max_bounces = cycles.volume_bounces = 1024
cycles.transparent_max_bounces = 64
scene.render.resolution_x = scene.render.resolution_y = size
scene.render.image_settings.file_format = 'OPEN_EXR'; scene.render.image_settings.color_mode = 'RGB'
start = time.perf_counter()
bpy.ops.render.render()
seconds = time.perf_counter() - start
with tempfile.TemporaryDirectory() as folder:  # Blender hands pixels out only from a saved image
    bpy.data.images['Render Result'].save_render(f'{folder}/frame.exr')
    pixels = array.array('f', bytes(16 * size * size))
    bpy.data.images.load(f'{folder}/frame.exr').pixels.foreach_get(pixels)
del pixels[3::4]
Path(output).write_bytes(f'PF\n{size} {size}\n-1.0\n'.encode() + pixels.tobytes())
print(json.dumps({'seconds': round(seconds, 2), 'megasamplesPerSecond': round(size * size * spp / seconds / 1e6, 2)}))
