import type { Command } from 'commander';
import { convertScene } from '../scene/convert.js';
import { cameraOption, mapOption, pluginOption, printDiagnostic, searchPathOption } from './options.js';

interface Options {
  output: string;
  path?: string[];
  plugin?: string[];
  map?: Record<string, string>;
  camera?: string;
}

const EXAMPLES = `
Examples:
  mdltrace convert kitchen.usdz -o kitchen.json
  mdltrace convert scenes/showroom.json -o showroom.glb`;

export function define(command: Command): void {
  command
    .description('write a scene in another format')
    .argument('<scene>', 'a scene file, or a glTF, USD, OBJ or PLY file')
    .requiredOption('-o, --output <file>', 'the new scene: .json, .jsonc, .gltf or .glb')
    .addOption(searchPathOption())
    .addOption(mapOption())
    .addOption(cameraOption())
    .addOption(pluginOption())
    .addHelpText('after', EXAMPLES)
    .action(async (scene: string, { output, path, plugin, ...rest }: Options) => {
      await convertScene(scene, output, { ...rest, searchPaths: path, plugins: plugin, report: printDiagnostic });
    });
}
