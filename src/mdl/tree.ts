import type { Span } from '../io/diagnostics.js';
import type { DeferredSize, EnumType, Frequency, ResourceKind, StructType, Type } from './types.js';

// The typed tree that checking yields. Names are resolved, overloads chosen and every conversion is explicit.

/** One file of a resource. A plain image has one; uv-tiles and frames have several. */
export interface ResourceFile {
  /** For messages, and as the file's identity; `archive.mdr:folder/image.png` inside a container. */
  readonly path: string;
  readonly u: number;
  readonly v: number;
  readonly frame: number;
  /** `path` is a file on the disk, of which any thread can read a part. */
  readonly onDisk?: boolean;
  read(): Uint8Array;
}

export interface Resource {
  readonly kind: ResourceKind;
  /** As written in the source; empty for the invalid reference. */
  readonly path: string;
  /** Empty for the invalid reference, and where nothing was found. */
  readonly files: readonly ResourceFile[];
  readonly tiled: boolean;
  readonly animated: boolean;
  readonly gamma: 'default' | 'linear' | 'srgb';
  readonly selector: string;
  readonly span?: Span;
}

/**
 * A value known while compiling, read by its type. An enum is its number. Vectors, colors, arrays and structs are
 * lists; a matrix is a list of columns. `null` is the black distribution, such as `bsdf()`.
 */
export type Constant = boolean | number | string | Resource | null | readonly Constant[];

export interface Annotation {
  /** Fully qualified, such as `::anno::hard_range`. The marks of the kernel dialect have plain names. */
  readonly name: string;
  readonly args: readonly { name: string; type: Type; value: Constant }[];
}

/** A parameter, a local variable or a `let` binding. Its identity is the object. */
export interface Variable {
  readonly name: string;
  readonly type: Type;
  readonly frequency?: Frequency;
}

export interface Parameter extends Variable {
  /** Has the parameter's type, and may read the parameters before it. */
  readonly initializer?: Expression;
  readonly annotations: readonly Annotation[];
}

/** A function or a material. A variant is one whose body calls its prototype. */
export interface FunctionDefinition {
  readonly name: string;
  readonly module: TypedModule;
  readonly exported: boolean;
  readonly parameters: readonly Parameter[];
  readonly returnType: Type;
  /** Varying if it reads a varying state function, itself or through a call. */
  readonly frequency: Frequency;
  /** `= expression` is a block with one `return`. Only an intrinsic has none. */
  readonly body?: Block;
  /** The name in an `intrinsic("…")` mark. */
  readonly intrinsic?: string;
  /** An overload of a standard module that the newest version no longer has. Its body calls its successor. */
  readonly superseded: boolean;
  readonly annotations: readonly Annotation[];
  readonly span: Span;
}

export interface TypedModule {
  /** Such as `::nvidia::core_definitions`. */
  readonly name: string;
  /** The name through which users reach its exports: the files that make up ::base have that one. */
  readonly publicName: string;
  readonly path: string;
  /** The minor version: 7 for `mdl 1.7`. */
  readonly version: number;
  /** Shipped with mdltrace, and so written in the kernel dialect. */
  readonly builtin: boolean;
  readonly imports: readonly TypedModule[];
  /** The overloads that are declared in this module, exported or not, by simple name. */
  readonly functions: ReadonlyMap<string, readonly FunctionDefinition[]>;
  readonly types: ReadonlyMap<string, StructType | EnumType>;
  readonly constants: ReadonlyMap<string, { type: Type; value: Constant }>;
  readonly annotations: readonly Annotation[];
}

export type UnaryOperator = '-' | '!' | '~';
export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%' | '<<' | '>>' | '>>>' | '&' | '|' | '^';
export type BinaryOperator = ArithmeticOperator | '<' | '<=' | '>' | '>=' | '==' | '!=' | '&&' | '||';

export type Expression = { readonly type: Type; readonly span: Span } & (
  | /** Also an enumerator, a module's constant, a resource, and a default value that is constant. */
  { readonly kind: 'constant'; readonly value: Constant }
  | { readonly kind: 'variable'; readonly variable: Variable }
  | { readonly kind: 'size'; readonly size: DeferredSize }
  /** A field of a struct, or a component of a vector or (in the kernel dialect) of a color. */
  | { readonly kind: 'field'; readonly object: Expression; readonly index: number }
  /** Out of range, a read gives zeros and a write does nothing. */
  | { readonly kind: 'index'; readonly object: Expression; readonly index: Expression }
  | { readonly kind: 'unary'; readonly operator: UnaryOperator; readonly operand: Expression }
  /**
   * Both sides are made of the same scalar, and have the same type unless one is that scalar or `*` has a matrix on
   * one side and a matrix or vector on the other. `==` and `!=` give one bool. `&&` and `||` on two plain bools
   * skip their right side as in C. An integer division or remainder by zero gives 0.
   */
  | {
      readonly kind: 'binary';
      readonly operator: BinaryOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: 'conditional'; readonly condition: Expression; readonly yes: Expression; readonly no: Expression }
  /**
   * The target is a variable, or a field or index of a target. With an operator, the sides obey the rule of `binary`
   * and the result has the target's type. `++x` is `x += 1`; `x++` is that with `yieldsOld`.
   */
  | {
      readonly kind: 'assign';
      readonly operator?: ArithmeticOperator;
      readonly target: Expression;
      readonly value: Expression;
      readonly yieldsOld?: boolean;
    }
  | { readonly kind: 'sequence'; readonly first: Expression; readonly second: Expression }
  /** One argument for each parameter, of its type; `undefined` stands for the parameter's initializer. */
  | { readonly kind: 'call'; readonly callee: FunctionDefinition; readonly args: readonly (Expression | undefined)[] }
  /** One element for each component, column, array element or field, of exactly its type. */
  | { readonly kind: 'construct'; readonly elements: readonly Expression[] }
  /** An array whose elements all equal `element`; its size may be deferred. */
  | { readonly kind: 'fill'; readonly element: Expression }
  /**
   * Converts each scalar (an enum counts as an int) between types of the same shape, a color being three floats; or
   * spreads one scalar over a vector or a color, or along a matrix's diagonal. Between structs, enums and arrays it
   * is `cast<>`, and keeps the value.
   */
  | { readonly kind: 'convert'; readonly operand: Expression }
  | { readonly kind: 'let'; readonly bindings: readonly Declaration[]; readonly body: Expression }
);

export interface Declaration {
  readonly kind: 'declaration';
  readonly variable: Variable;
  /** The type's default value where the source gives none. */
  readonly initializer: Expression;
}

export interface Block {
  readonly kind: 'block';
  readonly statements: readonly Statement[];
}

/** `while`, `do` and `for`. The first clause of a `for` stands before it in a block. Conditions are bools. */
export interface Loop {
  readonly kind: 'loop';
  readonly testFirst: boolean;
  readonly condition?: Expression;
  readonly step?: Expression;
  readonly body: Statement;
  readonly span: Span;
}

/** The cases fall through in order. The default has no value. */
export interface Switch {
  readonly kind: 'switch';
  readonly selector: Expression;
  readonly cases: readonly { readonly value?: number; readonly body: Block }[];
}

export type Statement =
  | Block
  | Declaration
  | Loop
  | Switch
  | { readonly kind: 'expression'; readonly expression: Expression }
  | { readonly kind: 'if'; readonly condition: Expression; readonly yes: Statement; readonly no?: Statement }
  | { readonly kind: 'return'; readonly value: Expression }
  | { readonly kind: 'break' | 'continue' };
