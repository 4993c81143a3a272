"""Render a scene from scenes.ts with Blender's Cycles, unclamped and without denoising.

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


def make_material(name, mdl, args):
    material = bpy.data.materials.new(name); material.use_nodes = True
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    kind = mdl.split('::')[-1]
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
