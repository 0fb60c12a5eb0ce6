// Turns source text written for one type into a function. The text comes from the models alone, never from a message.
// Closures would do without it, but they share their property accesses, and V8 then finds each one megamorphic.
import { compileFunction } from 'node:vm';
import { within } from './error.js';
import type { Type } from './type.js';

/** What the source of one function can refer to. */
export interface Scope {
  /** The name under which a value is visible. */
  constant(value: unknown): string;
  /** The name of another type's function, which is compiled when it is first called. */
  functionFor(type: Type): string;
}

type Linker<Compiled> = (type: Type) => Compiled;

export const quote = JSON.stringify;

/** `write` returns a function's body, in which `within` is visible. */
export function compiler<Compiled extends (...values: never[]) => unknown>(
  direction: string,
  parameters: string,
  write: (type: Type, scope: Scope) => string,
): Linker<Compiled> {
  const compiled = new WeakMap<Type, Compiled>();

  function compile(type: Type): Compiled {
    const values: unknown[] = [];
    const declarations: string[] = [];
    const scope: Scope = {
      constant(value) {
        const index = values.push(value) - 1;
        declarations.push(`const c${index} = values[${index}];`);
        return `c${index}`;
      },
      functionFor(other) {
        const index = values.push(other) - 1;
        declarations.push(`var f${index} = (${parameters}) => (f${index} = link(values[${index}]))(${parameters});`);
        return `f${index}`;
      },
    };
    const body = write(type, scope);
    const name = `${direction}_${type.name.replace(/\W/g, '_')}`;
    const source = `'use strict';\n${declarations.join('\n')}\nreturn function ${name}(${parameters}) {\n${body}\n};`;
    const factory = compileFunction(source, ['values', 'link', 'within'], { filename: `per:${type.name}` });
    return (factory as (...bindings: unknown[]) => Compiled)(values, link, within);
  }

  function link(type: Type): Compiled {
    let result = compiled.get(type);
    if (!result) compiled.set(type, (result = compile(type)));
    return result;
  }

  return link;
}

/** Wraps statements that keep `at` set to the field or index in hand, so that an error learns its path. */
export function tracked(start: '""' | '-1', statements: string[]): string {
  return [`let at = ${start};`, 'try {', ...statements, '} catch (error) { throw within(error, at); }'].join('\n');
}
