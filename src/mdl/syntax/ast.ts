import type { Span } from '../../io/diagnostics.js';
import type { ArithmeticOperator, BinaryOperator, UnaryOperator } from '../tree.js';
import type { Frequency } from '../types.js';

// The text of a module as the parser reads it. Nothing here is resolved.

export interface Name {
  readonly text: string;
  readonly span: Span;
}

export interface QualifiedName {
  /** Starts with `::`. */
  readonly absolute: boolean;
  /** The packages and the module, joined by `::`; empty for a simple name. */
  readonly qualifier: string;
  readonly text: string;
  readonly span: Span;
}

/** What stands between an array type's brackets: a size, `<N>`, or nothing. */
export type ArraySize = Expression | { readonly kind: 'deferred'; readonly name: Name } | { readonly kind: 'open' };

export interface TypeName {
  readonly frequency?: Frequency;
  readonly name: QualifiedName;
  readonly size?: ArraySize;
  readonly span: Span;
}

export interface Argument {
  readonly name?: Name;
  readonly value: Expression;
}

/** A call of a function or a constructor; only an array's constructor has a size. */
export interface Call {
  readonly kind: 'call';
  readonly callee: TypeName;
  readonly args: readonly Argument[];
  readonly span: Span;
}

export type Expression =
  | Call
  | ({ readonly span: Span } & (
      | { readonly kind: 'bool'; readonly value: boolean }
      | { readonly kind: 'int' | 'float' | 'double'; readonly value: number }
      | { readonly kind: 'string'; readonly value: string }
      | { readonly kind: 'name'; readonly name: QualifiedName }
      | { readonly kind: 'member'; readonly object: Expression; readonly name: Name }
      | { readonly kind: 'index'; readonly object: Expression; readonly index: Expression }
      | { readonly kind: 'cast'; readonly type: TypeName; readonly operand: Expression }
      | { readonly kind: 'unary'; readonly operator: UnaryOperator | '+'; readonly operand: Expression }
      | { readonly kind: 'step'; readonly operator: '+' | '-'; readonly target: Expression; readonly postfix: boolean }
      | {
          readonly kind: 'binary';
          readonly operator: BinaryOperator;
          readonly left: Expression;
          readonly right: Expression;
        }
      | {
          readonly kind: 'assign';
          readonly operator?: ArithmeticOperator;
          readonly target: Expression;
          readonly value: Expression;
        }
      | {
          readonly kind: 'conditional';
          readonly condition: Expression;
          readonly yes: Expression;
          readonly no: Expression;
        }
      | { readonly kind: 'sequence'; readonly first: Expression; readonly second: Expression }
      | { readonly kind: 'let'; readonly declarations: readonly Variables[]; readonly body: Expression }
    ));

export interface Annotation {
  readonly name: QualifiedName;
  readonly args: readonly Argument[];
  readonly span: Span;
}

export interface Annotated {
  readonly name: Name;
  readonly annotations: readonly Annotation[];
}

/** A part that a built-in module parses on first use. */
export type Deferred<T> = () => T;

export interface Declarator extends Annotated {
  readonly initializer?: Deferred<Expression>;
  readonly args?: readonly Argument[];
}

export interface Variables {
  readonly kind: 'variables';
  readonly constant: boolean;
  readonly type: TypeName;
  readonly declarators: readonly Declarator[];
}

/** A parameter or a field. */
export interface Member extends Annotated {
  readonly type: TypeName;
  readonly initializer?: Expression;
}

export interface Struct extends Annotated {
  readonly kind: 'struct';
  readonly declarative: boolean;
  readonly category?: QualifiedName;
  readonly fields: readonly Member[];
}

export interface Enum extends Annotated {
  readonly kind: 'enum';
  readonly values: readonly (Annotated & { readonly value?: Expression })[];
}

export interface Typedef extends Annotated {
  readonly kind: 'typedef';
  readonly type: TypeName;
}

export interface Category extends Annotated {
  readonly kind: 'category';
}

export interface AnnotationDeclaration extends Annotated {
  readonly kind: 'annotation';
  readonly parameters: readonly Member[];
}

export type FunctionBody =
  | { readonly kind: 'statements'; readonly block: Deferred<Block> }
  | { readonly kind: 'expression' | 'variant'; readonly expression: Expression }
  /** It has a syntax error, which has been reported. */
  | { readonly kind: 'broken'; readonly variant: boolean };

export interface FunctionDeclaration extends Annotated {
  readonly kind: 'function';
  readonly declarative: boolean;
  readonly returnType: TypeName;
  readonly returnAnnotations: readonly Annotation[];
  readonly parameters: readonly Member[];
  readonly frequency?: Frequency;
  readonly body?: FunctionBody;
}

export type LocalDeclaration = Variables | Struct | Enum | Typedef;
export type Declaration = LocalDeclaration | Category | AnnotationDeclaration | FunctionDeclaration;

export interface Block {
  readonly kind: 'block';
  readonly statements: readonly Statement[];
  readonly span: Span;
}

export interface Loop {
  readonly kind: 'loop';
  readonly testFirst: boolean;
  readonly start?: Statement;
  readonly condition?: Expression;
  readonly step?: Expression;
  readonly body: Statement;
  readonly span: Span;
}

export interface Switch {
  readonly kind: 'switch';
  readonly selector: Expression;
  readonly cases: readonly {
    readonly label?: Expression;
    readonly statements: readonly Statement[];
    readonly span: Span;
  }[];
}

export type Statement =
  | LocalDeclaration
  | Block
  | Loop
  | Switch
  | { readonly kind: 'expression'; readonly expression: Expression }
  | { readonly kind: 'if'; readonly condition: Expression; readonly yes: Statement; readonly no?: Statement }
  | { readonly kind: 'return'; readonly value: Expression }
  | { readonly kind: 'break' | 'continue'; readonly span: Span };

export interface ImportPath {
  /** `::a`; `.::a` or `..::a`; or plain `a`. */
  readonly anchor: 'absolute' | 'strict' | 'weak';
  /** The number of `..::`. */
  readonly parents: number;
  readonly names: readonly string[];
  readonly span: Span;
}

export type Import =
  | { readonly kind: 'alias'; readonly name: Name; readonly path: ImportPath }
  | {
      readonly kind: 'import' | 'using';
      readonly exported: boolean;
      readonly path: ImportPath;
      /** Absent for `*`. */
      readonly names?: readonly Name[];
    };

export interface ModuleSyntax {
  /** The minor version. */
  readonly version: number;
  readonly imports: readonly Import[];
  readonly annotations: readonly Annotation[];
  readonly declarations: readonly {
    readonly exported: boolean;
    readonly declaration: Declaration;
    readonly span: Span;
  }[];
  /** False if a syntax error cost a whole declaration or import. */
  readonly complete: boolean;
}
