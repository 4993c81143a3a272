// The commands' bundle can only require, and Node.js 20 cannot require a package of ES modules. This file can import it.
export = (name: string): Promise<unknown> => import(name);
