// Writes docs/scene.schema.json from the schema that the importer uses. Run it after `npm run build`.
import { writeAtomically } from '../dist/io/files.js';
import { jsonSchema } from '../dist/scene/formats/json/schema.js';

writeAtomically('docs/scene.schema.json', `${JSON.stringify(jsonSchema())}\n`);
